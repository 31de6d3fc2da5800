package conninfo

import (
	"os"
	"os/user"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/pgorder/pgorder/internal/textfile"
)

const maxFileSize = 16 << 20

// userFile returns where libpq looks for a file of the user's: under one path in the home
// folder, or on Windows under another name in %APPDATA%\postgresql. Without a home it returns "".
func userFile(inHome, onWindows string) string {
	folder, name := os.Getenv("HOME"), inHome
	if runtime.GOOS == "windows" {
		folder, name = os.Getenv("APPDATA"), filepath.Join("postgresql", onWindows)
	} else if folder == "" { // as under systemd
		if account, err := user.Current(); err == nil {
			folder = account.HomeDir
		}
	}
	if folder == "" {
		return ""
	}
	return filepath.Join(folder, name)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func readText(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := textfile.Read(file, maxFileSize)
	return string(text), err
}

// lines takes the line ends of any system.
func lines(text string) []string {
	return strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n")
}
