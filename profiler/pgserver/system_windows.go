package pgserver

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
)

// account is always this process's own: pg_ctl gives up an administrator's rights by itself.
type account struct{}

func serverAccount() (account, error) { return account{}, nil }

// attributes put a program in a group of its own, where Ctrl-C does not reach it.
func (account) attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func (account) tempDir() string     { return os.TempDir() }
func (account) reaches(string) bool { return true }
func (account) own(string) error    { return nil }

func (s *Server) watchdogCommand() *exec.Cmd {
	shell := exec.Command("cmd") //nolint:noctx // The watchdog outlives every context.
	shell.Env, shell.SysProcAttr = environment(), s.account.attributes()
	shell.SysProcAttr.CmdLine = `cmd /d /s /c "set /p keep= || (` + s.stopCommand("") + `)"`
	return shell
}

func (s *Server) stopCommand(string) string {
	return fmt.Sprintf(`"%s" stop --pgdata "%s" --mode immediate & rmdir /s /q "%s"`,
		filepath.Join(s.bin, "pg_ctl.exe"), s.DataDir(), s.dir)
}
