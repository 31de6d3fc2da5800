package scratch_test

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/pgorder/pgorder/profiler/internal/scratch"
)

func TestFilesHaveNoNameAndShareTheBound(t *testing.T) {
	dir := t.TempDir()
	disk := scratch.New(dir, 10)
	first, err := disk.Create()
	if err != nil {
		t.Fatal(err)
	}
	if _, err := first.Write([]byte("secrets")); err != nil {
		t.Fatal(err)
	}
	if names, _ := os.ReadDir(dir); len(names) > 0 && runtime.GOOS != "windows" {
		t.Errorf("a killed process would leave %v", names)
	}
	got := make([]byte, 3)
	if _, err := first.ReadAt(got, 2); err != nil || string(got) != "cre" {
		t.Errorf("read %q, %v", got, err)
	}
	if err := disk.HasRoom(4); !errors.Is(err, scratch.ErrNoRoom) {
		t.Errorf("11 bytes fit in 10: %v", err)
	}
	first.Close()
	if err := disk.HasRoom(10); err != nil {
		t.Errorf("a closed file still counts: %v", err)
	}
}

func TestNoRoomNamesItsCause(t *testing.T) {
	for want, disk := range map[string]*scratch.Disk{
		"--temp-limit is 0": scratch.New("", -1),
		"missing":           scratch.New(filepath.Join(t.TempDir(), "missing"), 0),
	} {
		if _, err := disk.Create(); !errors.Is(err, scratch.ErrNoRoom) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
