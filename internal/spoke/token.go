package spoke

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/felloe/felloe/internal/core/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

// A token is kept outside the folder, which people copy, share and put under version control.
type storedToken struct {
	HubURL string `json:"hub_url"`
	Token  string `json:"token"`
}

func (o Options) tokenDir() (string, error) {
	if o.ConfigDir != "" {
		return filepath.Join(o.ConfigDir, "spokes"), nil
	}
	config, err := os.UserConfigDir()
	if err != nil {
		return "", fmt.Errorf("there is no configuration folder to keep the token in: %w", err)
	}
	return filepath.Join(config, "felloe", "spokes"), nil
}

// hasTokenFor reports whether any folder on this device has been connected to an address.
func (o Options) hasTokenFor(hubURL string) bool {
	dir, _ := o.tokenDir() // Without a configuration folder there are no tokens.
	entries, _ := os.ReadDir(dir)
	return slices.ContainsFunc(entries, func(entry os.DirEntry) bool {
		_, err := o.readToken(state.Link{SpokeID: strings.TrimSuffix(entry.Name(), ".json"), HubURL: hubURL})
		return err == nil
	})
}

func (o Options) tokenFile(link state.Link) (string, error) {
	dir, err := o.tokenDir()
	if err != nil {
		return "", err
	}
	if !protocol.IsID(link.SpokeID) {
		return "", fmt.Errorf("%s is damaged", state.File)
	}
	return filepath.Join(dir, link.SpokeID+".json"), nil
}

// readToken fails with fs.ErrNotExist if there is none for this folder at this address.
func (o Options) readToken(link state.Link) (string, error) {
	file, err := o.tokenFile(link)
	if err != nil {
		return "", err
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return "", err
	}
	var stored storedToken
	if json.Unmarshal(data, &stored) != nil || stored.HubURL != link.HubURL {
		return "", fs.ErrNotExist
	}
	return stored.Token, nil
}

func (o Options) writeToken(link state.Link, token string) error {
	name, err := o.tokenFile(link)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(name), "new-") // Mode 0600.
	if err != nil {
		return err
	}
	err = json.NewEncoder(file).Encode(storedToken{link.HubURL, token})
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return os.Rename(file.Name(), name)
}
