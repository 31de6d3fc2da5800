package conninfo

import (
	"maps"
	"strings"
	"sync"
)

// keywordFor returns libpq's keyword for a parameter, however an application spells it.
func keywordFor(key string) (string, bool) {
	keyword, ok := foldedKeywords()[fold(key)]
	return keyword, ok
}

var foldedKeywords = sync.OnceValue(func() map[string]string {
	all := maps.Clone(otherNames)
	for name := range keywords {
		all[fold(name)] = name
	}
	return all
})

// otherNames are what applications call libpq's keywords. Like all names here, they are folded.
var otherNames = map[string]string{
	"server": "host", "servername": "host", "datasource": "host", "socket": "host",
	"database": "dbname", "db": "dbname", "initialcatalog": "dbname",
	"username": "user", "userid": "user", "uid": "user",
	"pwd": "password", "psw": "password",
	"currentschema": searchPath, "schemasearchpath": searchPath, "schemaorder": searchPath,
	"rootcertificate": "sslrootcert", "sslca": "sslrootcert", "sslcertificate": "sslcert",
	"targetservertype": "target_session_attrs", "targetsessionattributes": "target_session_attrs",
	"gssencryptionmode": "gssencmode", "kerberosservicename": "krbsrvname", "kerberosservername": "krbsrvname",
}

// otherValues are what applications call the values of a keyword.
var otherValues = map[[2]string]string{
	{"sslmode", "noverify"}:                     require,
	{"sslmode", "required"}:                     require,
	{"sslmode", "preferred"}:                    prefer,
	{"sslmode", "disabled"}:                     disable,
	{"gssencmode", allow}:                       prefer,
	{"load_balance_hosts", "true"}:              "random",
	{"load_balance_hosts", "false"}:             disable,
	{"target_session_attrs", "master"}:          "primary",
	{"target_session_attrs", "secondary"}:       "standby",
	{"target_session_attrs", "slave"}:           "standby",
	{"target_session_attrs", "prefersecondary"}: "prefer-standby",
	{"target_session_attrs", "preferslave"}:     "prefer-standby",
	{"target_session_attrs", "preferprimary"}:   "any",
}

var booleans = map[string]bool{
	"true": true, "1": true, "yes": true, "on": true, "false": false, "0": false, "no": false, "off": false,
}

// driverTuning are the parameters that concern only an application's own pool, caches and types.
var driverTuning = strings.Fields(strings.Join([]string{
	// Prisma, Supabase and Vercel
	`pgbouncer connectionlimit pooltimeout sockettimeout statementcachesize maxconnectionlifetime
	maxidleconnectionlifetime singleuseconnections supa workaround poolmode`,
	// SQLAlchemy, asyncpg, Peewee and Tortoise
	`asyncfallback preparedstatementcachesize commandtimeout poolsize maxoverflow poolrecycle poolpreping
	minsize maxsize maxconnections staletimeout`,
	// Django
	`connmaxage connhealthchecks atomicrequests autocommit disableserversidecursors serversidebinding`,
	// Rails and Sequel
	`adapter encoding pool timeout checkouttimeout idletimeout reapingfrequency reconnect preparedstatements
	statementlimit advisorylocks insertreturning minmessages minconnections`,
	// Doctrine, ODBC, Ecto, node-postgres, postgres.js, lib/pq and golang-migrate
	`serverversion charset driver queuetarget queueinterval uselibpqcompat querytimeout max prepare
	binaryparameters disablepreparedbinaryresult xmigrationstable xmultistatement`,
	// JDBC, where a plain URL was made from one of its own
	`preparethreshold preparedstatementcachequeries rewritebatchedinserts stringtype defaultrowfetchsize
	preferquerymode autosave readonly logintimeout tcpkeepalive hostrecheckseconds sslresponsetimeout sslfactoryarg`,
	// Npgsql
	`pooling minimumpoolsize minpoolsize maximumpoolsize maxpoolsize connectionidlelifetime connectionlifetime
	connectionpruninginterval internalcommandtimeout cancellationtimeout keepalive tcpkeepalivetime
	tcpkeepaliveinterval maxautoprepare autoprepareminusages readbuffersize writebuffersize
	socketreceivebuffersize socketsendbuffersize noresetonclose multiplexing enlist persistsecurityinfo
	includeerrordetail includefailedbatchedcommand includerealm logparameters loadtablecomposites
	arraynullabilitymode servercompatibilitymode eftemplatedatabase efadmindatabase`,
}, " "))
