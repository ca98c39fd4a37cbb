package hub

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/felloe/felloe/internal/hub/infra/blob"
	"github.com/felloe/felloe/internal/hub/infra/secret"
	"github.com/felloe/felloe/internal/hub/infra/setting"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

// KeyFile is the hub key's name in the data folder.
const KeyFile = "hub.key"

// The settings that tie a database to its hub and its key.
const (
	idSetting  = "hub_id"
	keySetting = "key_check"
)

func keyProof(key secret.Key, hubID string) string { return key.Sign("key check", hubID) }

// checkKey refuses a key other than the one that the database was made with.
func checkKey(tx *store.Tx, key secret.Key, hubID string) error {
	stored, err := setting.Get(tx, keySetting)
	if err != nil {
		return err
	}
	if stored != keyProof(key, hubID) {
		return fmt.Errorf("this database was made with another hub key: "+
			"set FELLOE_KEY, or put its %s in the data folder", KeyFile)
	}
	return nil
}

// loadKey reads the hub key from FELLOE_KEY, or else from the data folder. It makes a key only for a new database,
// since a second key could open nothing that the first had sealed.
func loadKey(s Settings, newDatabase bool) (secret.Key, error) {
	if s.Key != "" {
		return parseKey("FELLOE_KEY", s.Key)
	}
	path := filepath.Join(s.Data, KeyFile)
	stored, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && newDatabase:
		return createKey(path)
	case errors.Is(err, fs.ErrNotExist):
		return secret.Key{}, fmt.Errorf("the hub key is missing: "+
			"set FELLOE_KEY, or put this database's key in %s", path)
	case err != nil:
		return secret.Key{}, err
	}
	return parseKey(path, string(stored))
}

func createKey(path string) (secret.Key, error) {
	text := secret.NewToken()
	if err := blob.WriteLine(path, text); err != nil {
		return secret.Key{}, err
	}
	return parseKey(path, text)
}

func parseKey(source, text string) (secret.Key, error) {
	key, err := secret.ParseKey(strings.TrimSpace(text))
	if err != nil {
		return secret.Key{}, fmt.Errorf("%s: %w", source, err)
	}
	return key, nil
}
