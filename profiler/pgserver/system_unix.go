//go:build unix

package pgserver

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
)

// maxTempDir leaves room for a folder and a socket in the 103 bytes of a socket's address.
const maxTempDir = 64

// watchdogScript waits for its input to end. For a kept server it waits for that to end, too.
const watchdogScript = `
if read -r _; then
	while [ -e "$2/postmaster.pid" ]; do sleep 2; done
else
	"$1" stop --pgdata "$2" --mode immediate
fi
rm -rf "$3"`

// account is the user who runs the server: this process's own, unless that is root.
type account struct {
	other *syscall.Credential
}

func serverAccount() (account, error) {
	if os.Geteuid() != 0 {
		return account{}, nil
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return account{}, fmt.Errorf("PostgreSQL does not run as root: %w", err)
	}
	var ids [2]uint32
	for i, text := range []string{nobody.Uid, nobody.Gid} {
		id, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			return account{}, fmt.Errorf("user nobody: %w", err)
		}
		ids[i] = uint32(id) // macOS writes this id as -2, and means it to wrap.
	}
	return account{other: &syscall.Credential{Uid: ids[0], Gid: ids[1]}}, nil
}

// attributes put a program in a session of its own, where Ctrl-C does not reach it.
func (a account) attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Credential: a.other, Setsid: true}
}

func (a account) tempDir() string {
	if dir := os.TempDir(); filepath.IsAbs(dir) && len(dir) <= maxTempDir && a.reaches(dir) {
		return dir
	}
	return "/tmp"
}

// reaches reports whether the account may enter dir and every folder above it.
func (a account) reaches(dir string) bool {
	if a.other == nil {
		return true
	}
	for ; dir != "/"; dir = filepath.Dir(dir) {
		if info, err := os.Stat(dir); err != nil || info.Mode()&0o001 == 0 {
			return false
		}
	}
	return true
}

// own hands a tree to the account, the top last, so that nobody can change it during the walk.
func (a account) own(dir string) error {
	if a.other == nil {
		return nil
	}
	uid, gid := int(a.other.Uid), int(a.other.Gid)
	err := filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || path == dir {
			return err
		}
		return os.Lchown(path, uid, gid) //nolint:gosec // Only root can enter the tree yet.
	})
	if err != nil {
		return err
	}
	return os.Lchown(dir, uid, gid)
}

func (s *Server) watchdogCommand() *exec.Cmd {
	//nolint:noctx // The watchdog outlives every context.
	shell := exec.Command("/bin/sh", "-c", watchdogScript, "pgorder-watchdog", filepath.Join(s.bin, "pg_ctl"), s.DataDir(), s.dir)
	shell.Dir, shell.SysProcAttr = "/", s.account.attributes()
	shell.Env = append(environment(), "PATH=/usr/bin:/bin:"+os.Getenv("PATH"))
	return shell
}

func (*Server) stopCommand(pid string) string { return "kill -INT " + pid }
