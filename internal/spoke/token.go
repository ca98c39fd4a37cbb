package spoke

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/felloe/felloe/internal/protocol"
	"github.com/felloe/felloe/internal/spoke/state"
)

// A token is kept outside the folder, which people copy, share and put under version control.
type storedToken struct {
	HubURL string `json:"hub_url"`
	Token  string `json:"token"`
}

func (o Options) tokenFile(link state.Link) (string, error) {
	dir := o.ConfigDir
	if dir == "" {
		config, err := os.UserConfigDir()
		if err != nil {
			return "", fmt.Errorf("there is no configuration folder to keep the token in: %w", err)
		}
		dir = filepath.Join(config, "felloe")
	}
	if !protocol.IsID(link.SpokeID) {
		return "", fmt.Errorf("%s is damaged", stateFile)
	}
	return filepath.Join(dir, "spokes", link.SpokeID+".json"), nil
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
