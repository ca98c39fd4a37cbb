package spoke

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/felloe/felloe/internal/filename"
	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/disk"
	"github.com/felloe/felloe/internal/spoke/state"
	"github.com/felloe/felloe/internal/textfile"
)

// maxNoteFile is the largest file that may still be a note once it is UTF-8 with LF.
const maxNoteFile = 2*protocol.MaxBody + 4

var errChanging = errors.New("it is being written")

// readAll learns every file's content. A file whose stamp is unchanged is not opened.
func (r *run) readAll(v *view) error {
	var files []*object
	for _, o := range v.objects {
		if o.closed || o.isDir() {
			continue
		}
		it := o.item
		if it != nil && it.Kind == protocol.KindFile {
			if _, _, markdown := filename.CutMarkdown(it.Name); markdown {
				o.kind = protocol.KindFile // It has always been carried as a file.
			}
		}
		if it != nil && it.Kind == o.kind && unchanged(it, o, v.moved(it)) {
			o.content, o.readAs = it.Content, it
			o.content.Stamp = o.Stamp
		} else {
			files = append(files, o)
		}
	}
	return r.readEach(v, files)
}

// readAgain reads the files that turned out not to be the items that they were taken for.
func (r *run) readAgain(v *view) error {
	return r.readEach(v, slices.DeleteFunc(slices.Clone(v.objects), func(o *object) bool { return o.readAs == nil || o.readAs == o.item }))
}

func (r *run) readEach(v *view, files []*object) error {
	for i, o := range files {
		if err := r.ctx.Err(); err != nil {
			return err
		}
		r.opts.Progress("Reading", i+1, len(files))
		switch err := r.read(o); {
		case errors.Is(err, errChanging) || disk.IsAbsent(err):
			o.closed = true
			r.retry(o.path)
		case errors.Is(err, textfile.ErrEncoding):
			o.problem = err.Error() + "; save it as UTF-8, or name its code page with --encoding, such as --encoding windows-1252"
		case err != nil:
			o.problem = cause(err)
		case o.item != nil && o.item.Kind != o.kind:
			o.restricted = r.isRestricted(o.item.ID)
			v.unmatch(o.item)
			o.readAs = nil
		}
	}
	return nil
}

func unchanged(it *state.Item, o *object, moved bool) bool {
	if it.Unsure || it.Hash == "" || it.Kind == protocol.KindNote && !it.Safe(it.Hash) {
		return false
	}
	return it.Stamp == o.Stamp || moved && it.Kind == protocol.KindFile && it.Stamp.SameContent(o.Stamp)
}

func (r *run) read(o *object) error {
	content := state.Content{Stamp: o.Stamp, Unsure: o.Fresh()}
	if content.Unsure && o.Size == 0 && !o.Coarse() { // Editors empty a file just before they fill it.
		r.opts.Pause(disk.Tick)
	}
	var err error
	if o.kind == protocol.KindNote {
		var known state.Content
		if o.readAs = o.item; o.item != nil && o.item.Safe(o.item.Hash) {
			known = o.item.Content
		} else if o.item != nil {
			known.Form = o.item.Form
		}
		if o.text, err = r.readText(o.path, known, &content); errors.Is(err, errTooLong) {
			o.kind = protocol.KindFile
		}
	}
	if limit := r.hub.MaxFileSize; o.kind == protocol.KindFile && limit > 0 && o.Size > limit {
		return fmt.Errorf("it is larger than the hub's limit of %d bytes", limit)
	} else if o.kind == protocol.KindFile {
		content.Hash, err = r.hashFile(o.path)
	}
	if now, statErr := r.folder.Stat(o.path); statErr != nil {
		return statErr
	} else if now.Stamp != o.Stamp {
		return errChanging
	}
	o.content = content
	return err
}

var errTooLong = errors.New("too long for a note")

// readText decodes a note's file, and fills in the hashes and form of its content.
func (r *run) readText(name string, known state.Content, content *state.Content) (string, error) {
	file, err := r.folder.Open(name)
	if err != nil {
		return "", err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxNoteFile+1))
	if err != nil {
		return "", err
	} else if len(data) > maxNoteFile {
		return "", errTooLong
	}
	legacy := r.opts.Encoding
	if known.Form.Legacy() {
		legacy = cmp.Or(legacy, known.Form.Encoding)
	}
	text, form, err := textfile.Decode(data, legacy)
	if len(text) > protocol.MaxBody || err != nil && len(data) > protocol.MaxBody {
		return "", errTooLong
	} else if err != nil {
		return "", err
	}
	content.Hash, content.Form = protocol.Hash(text), form
	raw := content.Hash
	if string(data) != text {
		raw = protocol.Hash(string(data))
		content.Raw = raw
	}
	// The bytes that the spoke wrote stand for the hub's text, even if reading them gives another.
	if raw == cmp.Or(known.Raw, known.Hash) {
		content.Hash, content.Raw, content.Form = known.Hash, known.Raw, known.Form
	}
	return text, nil
}

func (r *run) hashFile(name string) (string, error) {
	file, err := r.folder.Open(name)
	if err != nil {
		return "", err
	}
	defer file.Close()
	sum := sha256.New()
	_, err = io.Copy(sum, file)
	return hex.EncodeToString(sum.Sum(nil)), err
}

// holds reports whether a file has a content that the state knows. Only a large file is taken at its stamp's word.
func (r *run) holds(name string, content state.Content) (bool, error) {
	info, err := r.folder.Stat(name)
	if err != nil || !info.Mode.IsRegular() || info.Size != content.Stamp.Size {
		return false, err
	}
	if info.Size > protocol.MaxBody && !content.Unsure && info.SameContent(content.Stamp) {
		return true, nil
	}
	hash, err := r.hashFile(name)
	return hash == cmp.Or(content.Raw, content.Hash), err
}
