package hub

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/felloe/felloe/internal/hub/backup"
	"github.com/felloe/felloe/internal/hub/infra/setting"
	"github.com/felloe/felloe/internal/hub/infra/store"
)

const backupJob = "back up"

// Backup copies the hub that the settings name, running or not. It writes nothing to the hub, and does not migrate it.
func Backup(ctx context.Context, s Settings, path string) (_ backup.Manifest, err error) {
	if err := s.check(); err != nil {
		return backup.Manifest{}, err
	}
	if _, err := os.Stat(s.database()); s.Database == "" && err != nil {
		return backup.Manifest{}, fmt.Errorf("no hub here; name its --data or --database: %w", err)
	}
	var from backup.Source
	if from.Files, err = s.files(); err != nil {
		return backup.Manifest{}, err
	}
	if from.DB, err = store.Connect(ctx, s.database(), s.Clock); err != nil {
		return backup.Manifest{}, err
	}
	defer func() { err = errors.Join(err, from.DB.Close()) }()
	err = from.DB.Read(ctx, func(tx *store.Tx) (err error) {
		if version, _, err := tx.Schema(); err != nil || version == 0 {
			return errors.Join(errors.New("this database holds no hub"), err)
		}
		if from.HubID, err = setting.Get(tx, idSetting); err != nil {
			return err
		}
		if from.Key, err = loadKey(s, false); err != nil {
			return err
		}
		return checkKey(tx, from.Key, from.HubID)
	})
	if err != nil {
		return backup.Manifest{}, err
	}
	return backup.Write(ctx, path, from)
}

func (h *Hub) backUp(ctx context.Context) error {
	path, err := backup.Rotate(ctx, h.settings.BackupDir, h.settings.BackupKeep, backup.Source{DB: h.DB, Files: h.files, Key: h.key, HubID: h.id})
	switch {
	case err == nil:
		slog.Info("backed up", "file", path)
	case path != "":
		return notRetried{err} // each try would leave another backup
	}
	return err
}
