package importer

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/text/filename"
	"github.com/felloe/felloe/internal/text/textfile"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

var notionPart = regexp.MustCompile(`(?i)^(?:[^/]*/)?(?:[^/]*-)?Part-\d+\.zip$`)

// unpack lists the upload's entries, with those of the archives that it only wraps.
func (im *Import) unpack(ctx context.Context) ([]entry, error) {
	upload, err := im.scratch.From(0)
	if err != nil {
		return nil, err
	}
	entries, err := im.list(upload, im.upload)
	// A folder may hold Notion's zip, which holds its parts.
	for range 2 {
		isArchive := func(e entry) bool { return e.ext() == ".zip" || e.ext() == ".jex" }
		wrapper := !slices.ContainsFunc(entries, func(e entry) bool { return !e.dir && !isArchive(e) })
		hasNotes := slices.ContainsFunc(entries, func(e entry) bool { return e.isMarkdown() || named(ManifestName)(e) })
		var all []entry
		for _, e := range entries {
			switch {
			case err != nil || ctx.Err() != nil:
				return nil, errors.Join(err, ctx.Err())
			case isArchive(e) && (wrapper || !hasNotes && notionPart.MatchString(e.name)):
				var inner []entry
				inner, err = im.listInner(e)
				all = append(all, inner...)
			case !wrapper:
				all = append(all, e)
			}
		}
		entries = all
	}
	return entries, err
}

func (im *Import) listInner(e entry) ([]entry, error) {
	r, err := e.open()
	if err != nil {
		return nil, damaged(e, err)
	}
	defer r.Close()
	kept, err := im.keep(r)
	if err != nil {
		return nil, damaged(e, err)
	}
	im.bytes -= e.size // its entries count instead
	return im.list(kept, stored(e.name, kept))
}

func damaged(e entry, err error) error {
	return explain(err, "damaged_archive", "The archive "+e.name+" is damaged or incomplete")
}

// list tells an archive by its first bytes, since a name may be missing or wrong.
func (im *Import) list(content *io.SectionReader, e entry) ([]entry, error) {
	head := make([]byte, 1024)
	n, _ := content.ReadAt(head, 0)
	head = head[:n]
	if bytes.HasPrefix(head, []byte("\x1f\x8b")) {
		unzipped, err := gzip.NewReader(content)
		if err == nil {
			content, err = im.keep(unzipped)
		}
		if err != nil {
			return nil, damaged(e, err)
		}
		n, _ = content.ReadAt(head[:cap(head)], 0)
		head, e = head[:n], stored(strings.TrimSuffix(e.name, ".gz"), content)
	}
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")), bytes.HasPrefix(head, []byte("PK\x05\x06")):
		entries, err := im.listZip(content)
		return entries, damaged(e, err)
	case n > 262 && string(head[257:262]) == "ustar" && !e.isMarkdown():
		entries, err := im.listTar(content)
		return entries, damaged(e, err)
	case e.isMarkdown() || e.isEnex():
	case bytes.Contains(bytes.ReplaceAll(head, []byte{0}, nil), []byte("<en-export")):
		e.name = strings.TrimSuffix(e.name, path.Ext(e.name)) + ".enex"
	case e.ext() == ".txt":
		e.name = e.name[:len(e.name)-len(".txt")] + filename.Markdown
	default:
		return nil, nil
	}
	return []entry{e}, nil
}

// rationed keeps a zip's directory, which archive/zip reads whole, from filling the memory.
type rationed struct {
	io.ReaderAt
	left int64
}

func (r *rationed) ReadAt(p []byte, offset int64) (int, error) {
	if r.left -= int64(len(p)); r.left < 0 {
		return 0, errTooMany
	}
	return r.ReaderAt.ReadAt(p, offset)
}

func (im *Import) listZip(content *io.SectionReader) (entries []entry, _ error) {
	source := &rationed{content, MaxEntries * 400}
	archive, err := zip.NewReader(source, content.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, err
	}
	source.left = 1 << 62
	for _, f := range archive.File {
		e := entry{name: im.zipName(f), size: int64(min(f.UncompressedSize64, MaxBytes+1)), modified: f.Modified, comment: f.Comment, open: f.Open}
		if f.Flags&1 != 0 {
			e.open = func() (io.ReadCloser, error) { return nil, errors.New("the zip has a password") }
		}
		if entries, err = im.admit(entries, e, f.Mode()); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

// zipName prefers the UTF-8 name that Info-ZIP and WinZip keep in an extra field.
func (im *Import) zipName(f *zip.File) string {
	const unicodePath = 0x7075
	for extra := f.Extra; len(extra) >= 4; {
		id, end := binary.LittleEndian.Uint16(extra), min(len(extra), 4+int(binary.LittleEndian.Uint16(extra[2:])))
		if field := extra[4:end]; id == unicodePath && len(field) > 5 && binary.LittleEndian.Uint32(field[1:]) == crc32.ChecksumIEEE([]byte(f.Name)) {
			return string(field[5:])
		}
		extra = extra[end:]
	}
	return f.Name
}

func (im *Import) listTar(content *io.SectionReader) (entries []entry, _ error) {
	for archive := tar.NewReader(content); ; {
		h, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return entries, nil
		} else if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return nil, err
		}
		at, _ := content.Seek(0, io.SeekCurrent)
		e, mode := stored(h.Name, io.NewSectionReader(content, at, min(h.Size, MaxBytes+1))), fs.ModeIrregular
		switch e.modified = h.ModTime; {
		case h.Typeflag == tar.TypeXGlobalHeader:
			continue
		case h.Typeflag == tar.TypeDir:
			mode = fs.ModeDir
		case h.Typeflag == tar.TypeReg && h.PAXRecords["GNU.sparse.major"]+h.PAXRecords["GNU.sparse.size"] == "":
			mode = 0
		}
		if entries, err = im.admit(entries, e, mode); err != nil {
			return nil, err
		}
	}
}

// decodeName falls back on code page 437, which is what the zip format prescribes.
func (im *Import) decodeName(name string) string {
	if utf8.ValidString(name) {
		return name
	}
	if decoded, _, err := textfile.Decode([]byte(name), im.encoding); err == nil {
		return decoded
	}
	decoded, _ := charmap.CodePage437.NewDecoder().String(name)
	im.warn(decoded, "Its name is not UTF-8, and was read as code page 437. If that looks wrong, name the encoding and import again.")
	return decoded
}

// admit counts an entry against the limits, and adds it unless it is no part of anybody's notes.
func (im *Import) admit(entries []entry, e entry, mode fs.FileMode) ([]entry, error) {
	if im.entries++; im.entries > MaxEntries {
		return nil, errTooMany
	}
	if im.bytes += e.size; im.bytes > MaxBytes {
		return nil, ErrTooLarge
	}
	raw := norm.NFC.String(strings.ReplaceAll(im.decodeName(e.name), `\`, "/"))
	e.name, e.dir = path.Clean("/" + raw)[1:], mode.IsDir() || strings.HasSuffix(raw, "/")
	parts := strings.Split(e.name, "/")
	local := slices.IndexFunc(parts, func(part string) bool {
		return part == "__MACOSX" || part != ManifestName && filename.IsLocal(part)
	})
	switch {
	case slices.Contains(strings.Split(raw, "/"), ".."):
		im.Skip(raw, "Refused: its name leads out of the archive.")
	case e.name == "":
	case local >= 0:
		im.ignore(path.Join(parts[:local+1]...), "Hidden, temporary or the operating system's own.")
	case len(parts) > protocol.MaxDepth:
		im.Skip(e.name, "A tree can be at most %d levels deep.", protocol.MaxDepth)
	case !e.dir && !mode.IsRegular():
		im.Skip(e.name, "It is not a plain file. Links are not followed.")
	default:
		entries = append(entries, e)
	}
	return entries, nil
}
