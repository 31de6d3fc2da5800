package nightly

import "testing"

func TestStateLocation(t *testing.T) {
	for location, want := range map[string]bool{
		"state": false, "/var/lib/pgorder": false, `C:\state`: false, "./day=1": false, "/srv/me@home:1": false, "postgres": false,
		"postgres://ops/ops": true, "host=ops dbname=ops": true, " service = ops": true,
		"postgres:/me:pw@ops": true, "jdbc:postgresql://ops": true, "me:pw@ops/ops": true,
		"User ID=me;Password=pw": true, "jdbc:postgresql:ops?password=pw": true,
	} {
		if got := (State{Location: location}).inPostgres(); got != want {
			t.Errorf("%q is a connection string: %t", location, got)
		}
	}
}
