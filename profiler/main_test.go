package profiler_test

import (
	"os"
	"testing"

	"github.com/pgorder/pgorder/profiler/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }
