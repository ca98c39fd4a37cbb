package main

import (
	"crypto/rand"
	_ "embed"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"strings"
	"text/template"
	"time"

	"github.com/felloe/felloe/bench/internal/measure"
	"github.com/felloe/felloe/bench/internal/proc"
)

//go:embed syncthing.xml
var configText string

var config = template.Must(template.New("").Parse(configText))

// A device is one Syncthing with one folder.
type device struct {
	ID, Folder, Listen, GUI, Key string
	Paused                       bool
	// Others holds the address of each device that shares the folder, by id.
	Others map[string]string

	home string
	*proc.Process
}

// syncthing is a device with all the files, and new devices that it already knows.
type syncthing struct {
	source *device
	unused []*device
}

func newSyncthing(folder string, receivers int) (*syncthing, error) {
	measure.Progress("filling Syncthing")
	source, err := newDevice(folder + "-home")
	if err != nil {
		return nil, err
	}
	s := &syncthing{source: source}
	for i := range receivers {
		d, err := newDevice(fmt.Sprint(folder, "-home", i))
		if err != nil {
			return nil, err
		}
		// With discovery off, the source never dials a dynamic address.
		source.Others[d.ID] = "dynamic"
		d.Others[source.ID] = "tcp://" + source.Listen
		d.Paused = true
		s.unused = append(s.unused, d)
	}
	if err := source.start(folder); err != nil {
		return nil, err
	}
	return s, source.awaitFiles()
}

// newDevice makes keys, which takes no network.
func newDevice(home string) (d *device, err error) {
	d = &device{home: home, Key: rand.Text(), Others: map[string]string{}}
	if d.Listen, err = proc.FreeAddress(); err != nil {
		return nil, err
	}
	generate := proc.Command(nil, "syncthing", "generate", "--home", home, "--no-default-folder", "--skip-port-probing")
	if _, err := proc.Run(generate, home+".log"); err != nil {
		return nil, err
	}
	id, err := proc.Command(nil, "syncthing", "serve", "--home", home, "--device-id").Output()
	if err != nil {
		return nil, err
	}
	d.ID = strings.TrimSpace(string(id))
	return d, nil
}

// start replaces the default settings, which would reach out to the internet, before Syncthing first runs.
func (d *device) start(folder string) (err error) {
	d.Folder = folder
	if d.GUI, err = proc.FreeAddress(); err != nil {
		return err
	}
	var text strings.Builder
	if err := config.Execute(&text, d); err != nil {
		return err
	}
	if err := os.MkdirAll(folder+"/.stfolder", 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(d.home+"/config.xml", []byte(text.String()), 0o600); err != nil {
		return err
	}
	// STMONITORED leaves out the parent process, which would restart it and report its crashes.
	env := []string{"STMONITORED=yes", "STHASHING=standard"}
	serve := proc.Command(env, "syncthing", "serve", "--home", d.home, "--no-browser", "--no-restart", "--no-upgrade")
	if d.Process, err = proc.Start(serve, d.home+".log"); err != nil {
		return err
	}
	return d.Await(func() error { return d.call(http.MethodGet, "/system/ping", "", &struct{}{}) })
}

func (d *device) call(method, path, body string, out any) error {
	request, err := http.NewRequest(method, "http://"+d.GUI+"/rest"+path, strings.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("X-API-Key", d.Key)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("Syncthing answered %s with %s", path, response.Status)
	}
	if out == nil {
		return nil
	}
	return json.NewDecoder(response.Body).Decode(out)
}

func (d *device) awaitFiles() error {
	return measure.Until("Syncthing to have the files", 50*time.Millisecond, func() (bool, error) {
		var status struct{ LocalFiles, NeedTotalItems int }
		err := d.call(http.MethodGet, "/db/status?folder=notes", "", &status)
		return err == nil && status.LocalFiles == notes && status.NeedTotalItems == 0, d.Failure()
	})
}

// receive starts its clock only when the new device is running and connected.
func (s *syncthing) receive(dir string) (d *device, seconds float64, err error) {
	d, s.unused = s.unused[0], s.unused[1:]
	if err := d.start(dir); err != nil {
		return nil, 0, err
	}
	err = measure.Until("Syncthing to connect", 20*time.Millisecond, func() (bool, error) {
		var state struct {
			Connections map[string]struct{ Connected bool }
		}
		err := d.call(http.MethodGet, "/system/connections", "", &state)
		return state.Connections[s.source.ID].Connected, err
	})
	if err != nil {
		return nil, 0, err
	}
	started := time.Now()
	if err := d.call(http.MethodPatch, "/config/folders/notes", `{"paused": false}`, nil); err != nil {
		return nil, 0, err
	}
	err = d.awaitFiles()
	return d, time.Since(started).Seconds(), err
}

func (s *syncthing) fill(dir string) (float64, error) {
	d, seconds, err := s.receive(dir)
	if err != nil {
		return 0, err
	}
	d.Stop()
	s.source.WaitIdle()
	return seconds, nil
}

func (s *syncthing) watch() (from, to string, err error) {
	from, to = s.source.Folder, s.source.Folder+"-to"
	_, _, err = s.receive(to)
	return from, to, err
}
