package session

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// Storable words an error for a profile, a nightly state or an alert. The server's message
// can hold a cell value, quoted or not, under any SQLSTATE, so our own words and the code
// take its place. What pgorder wrapped around it stays, as does any other error.
func Storable(err error) string {
	if err == nil {
		return ""
	}
	if _, fromServer := errors.AsType[*pgconn.PgError](err); !fromServer {
		return err.Error()
	}
	var causes []error
	switch err := err.(type) { //nolint:errorlint // This walks the chain itself, a link at a time.
	case *pgconn.PgError:
		return storableFailure(err)
	case *explained:
		return Storable(err.cause)
	case *pgconn.ConnectError:
		pgErr, _ := errors.AsType[*pgconn.PgError](err)
		return cannotConnect(err.Config) + ": " + storableFailure(pgErr)
	case interface{ Unwrap() error }:
		causes = []error{err.Unwrap()}
	case interface{ Unwrap() []error }:
		causes = err.Unwrap()
	}
	text := err.Error()
	var pairs []string
	for _, cause := range causes {
		if said := cause.Error(); said != "" && strings.Contains(text, said) {
			pairs = append(pairs, said, Storable(cause))
		}
	}
	if len(pairs) == 0 || len(pairs) < 2*len(causes) {
		// The wrapper reworded its cause, so there is no telling which words are the server's.
		pgErr, _ := errors.AsType[*pgconn.PgError](err)
		return storableFailure(pgErr)
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

func storableFailure(err *pgconn.PgError) string {
	words := cmp.Or(wordsForCode[err.Code], wordsForCode[class(err.Code)], "the server reported an error")
	if timedOut(err) {
		words = "the statement timeout ran out (see --statement-timeout)"
	}
	return fmt.Sprintf("%s (SQLSTATE %s)", words, err.Code)
}

// wordsForCode has the SQLSTATEs that a reader of tables meets, and the classes of the rest.
var wordsForCode = map[string]string{
	"08":                  connectionLost,
	"0A":                  "the server does not support this",
	"21":                  "a subquery returned more than one row",
	"22":                  "a value made the query fail",
	"22012":               "division by zero",
	"23":                  "a value broke a constraint",
	"25":                  "the transaction could not go on",
	"25006":               "something tried to write in a read-only transaction",
	"28":                  "the server refused the login",
	"28P01":               "password authentication failed",
	"2F":                  functionFailed,
	"38":                  functionFailed,
	"39":                  functionFailed,
	"3D":                  "the database does not exist",
	"3F":                  "a schema does not exist",
	"40":                  "the transaction was rolled back",
	serializationFailure:  "the query was canceled by a conflict with recovery",
	deadlockDetected:      "the query was canceled to end a deadlock",
	"42":                  "the server rejected the query",
	insufficientPrivilege: "permission denied",
	"42601":               "syntax error",
	"42703":               "a column does not exist",
	"42704":               "a type or other object does not exist",
	"42804":               "a value has the wrong type",
	"42883":               "a function or operator does not exist",
	"42P01":               "a table does not exist",
	"53":                  "the server ran out of resources",
	"53100":               "the server's disk is full",
	"53200":               "the server ran out of memory",
	tooManyConnections:    "the server has too many connections",
	"53400":               "the query went past a limit such as temp_file_limit",
	"54":                  "the query went past one of the server's limits",
	"55":                  "an object is not ready to be read",
	lockNotAvailable:      lockHeld,
	"57":                  "the server stopped the query",
	queryCanceled:         "the query was canceled",
	adminShutdown:         connectionLost,
	crashShutdown:         connectionLost,
	cannotConnectNow:      "the server is starting or stopping",
	"58":                  "the server could not read or write a file",
	"HV":                  "a foreign table could not be read",
	"P0":                  functionFailed,
	"XX":                  "the server had an internal error",
}

const functionFailed = "a function raised an error"
