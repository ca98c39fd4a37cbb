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

func checkKey(tx *store.Tx, key secret.Key, hubID string) error {
	stored, err := setting.Get(tx, keySetting)
	if err == nil && stored != keyProof(key, hubID) {
		err = fmt.Errorf("this database was made with another hub key: set FELLOE_KEY, or put its %s in the data folder", KeyFile)
	}
	return err
}

// loadKey makes a key only for a new database: a second one could open nothing that the first had sealed.
func loadKey(s Settings, newDatabase bool) (secret.Key, error) {
	source, text := "FELLOE_KEY", s.Key
	if text == "" {
		source = filepath.Join(s.Data, KeyFile)
		stored, err := os.ReadFile(source)
		text = string(stored)
		if errors.Is(err, fs.ErrNotExist) {
			if !newDatabase {
				return secret.Key{}, fmt.Errorf("the hub key is missing: set FELLOE_KEY, or put this database's key in %s", source)
			}
			text = secret.NewToken()
			err = blob.WriteLine(source, text)
		}
		if err != nil {
			return secret.Key{}, err
		}
	}
	key, err := secret.ParseKey(strings.TrimSpace(text))
	if err != nil {
		return key, fmt.Errorf("%s: %w", source, err)
	}
	return key, nil
}
