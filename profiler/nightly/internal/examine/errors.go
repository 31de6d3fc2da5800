package examine

import (
	"errors"
	"fmt"

	"github.com/pgorder/pgorder/profiler/internal/session"
)

// ErrDone says that another worker has stored the table's record already.
var ErrDone = errors.New("the table has been examined already")

// reworded is an error with a text that may be stored and posted.
type reworded struct {
	text  string
	cause error
}

func (e reworded) Error() string { return e.text }
func (e reworded) Unwrap() error { return e.cause }

// withoutValues hides the server's complaint about a cell, which would quote it.
func withoutValues(err error) error {
	const dataException = "22"
	if code := session.Code(err); len(code) > 2 && code[:2] == dataException {
		return reworded{fmt.Sprintf("a value made the query fail (SQLSTATE %s)", code), err}
	}
	return err
}
