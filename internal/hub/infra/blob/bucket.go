package blob

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"net/url"
	"os"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

// S3 says how to reach an S3-compatible service.
type S3 struct {
	Endpoint, Region, AccessKey, SecretKey string
}

// Bucket keeps files in an S3-compatible service.
type Bucket struct {
	client         *minio.Client
	bucket, prefix string
	spool          spool
}

// IsBucket reports whether location names a bucket and not a folder.
func IsBucket(location string) bool { return strings.HasPrefix(location, "s3://") }

// NewBucket takes a location such as s3://bucket/prefix. Files wait in spoolFolder while they arrive.
func NewBucket(location string, s S3, spoolFolder string) (*Bucket, error) {
	endpoint, err := url.Parse(s.Endpoint)
	if err != nil {
		return nil, err
	}
	b := &Bucket{spool: spool(spoolFolder)}
	b.bucket, b.prefix, _ = strings.Cut(strings.Trim(strings.TrimPrefix(location, "s3://"), "/")+"/", "/")
	b.client, err = minio.New(endpoint.Host, &minio.Options{
		Creds:      credentials.NewStaticV4(s.AccessKey, s.SecretKey, ""),
		Secure:     endpoint.Scheme == "https",
		Region:     s.Region,
		MaxRetries: 4,
	})
	return b, err
}

func (b *Bucket) Put(ctx context.Context, r io.Reader) (hash string, size int64, err error) {
	return b.spool.receive(r, func(file *os.File, hash string, size int64) error {
		return b.put(ctx, name(hash), io.NewSectionReader(file, 0, size))
	})
}

// put takes a reader that can be read at any offset, whose parts the client sends without holding them in memory.
func (b *Bucket) put(ctx context.Context, name string, r *io.SectionReader) error {
	options := minio.PutObjectOptions{DisableContentSha256: true}
	_, err := b.client.PutObject(ctx, b.bucket, b.prefix+name, r, r.Size(), options)
	return s3Error(err)
}

func (b *Bucket) Open(ctx context.Context, hash string) (io.ReadSeekCloser, error) {
	return b.open(ctx, name(hash))
}

func (b *Bucket) open(ctx context.Context, name string) (io.ReadSeekCloser, error) {
	object, err := b.client.GetObject(ctx, b.bucket, b.prefix+name, minio.GetObjectOptions{})
	if err != nil {
		return nil, s3Error(err)
	}
	if _, err := object.Stat(); err != nil {
		_ = object.Close()
		return nil, s3Error(err)
	}
	return object, nil
}

func (b *Bucket) Has(ctx context.Context, hash string) (bool, error) {
	_, err := b.client.StatObject(ctx, b.bucket, b.prefix+name(hash), minio.StatObjectOptions{})
	return err == nil, ignoreNotExist(s3Error(err))
}

func (b *Bucket) Delete(ctx context.Context, hash string) error {
	err := b.client.RemoveObject(ctx, b.bucket, b.prefix+name(hash), minio.RemoveObjectOptions{})
	return ignoreNotExist(s3Error(err))
}

func (b *Bucket) All(ctx context.Context) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		options := minio.ListObjectsOptions{Prefix: b.prefix, Recursive: true}
		for object := range b.client.ListObjectsIter(ctx, b.bucket, options) {
			if object.Err != nil {
				yield("", s3Error(object.Err))
				return
			}
			if hash, ok := hashOf(strings.TrimPrefix(object.Key, b.prefix)); ok && !yield(hash, nil) {
				return
			}
		}
		if err := ctx.Err(); err != nil {
			yield("", err)
		}
	}
}

func (b *Bucket) RemoveAbandoned() error { return b.spool.removeAbandoned() }

func (b *Bucket) Owner(ctx context.Context) (string, error) {
	object, err := b.open(ctx, ownerName)
	if err != nil {
		return "", ignoreNotExist(err)
	}
	id, err := io.ReadAll(io.LimitReader(object, 1<<10))
	return strings.TrimSpace(string(id)), errors.Join(err, object.Close())
}

func (b *Bucket) SetOwner(ctx context.Context, id string) error {
	line := strings.NewReader(id + "\n")
	return b.put(ctx, ownerName, io.NewSectionReader(line, 0, line.Size()))
}

func s3Error(err error) error {
	switch {
	case err == nil:
		return nil
	case minio.ToErrorResponse(err).Code == minio.NoSuchKey:
		return fs.ErrNotExist
	}
	return fmt.Errorf("S3: %w", err)
}
