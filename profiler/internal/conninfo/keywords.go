package conninfo

// keyword describes a parameter of a connection.
type keyword struct {
	// variable is the one that gives its value when the string and the service do not.
	variable string
	// choices are the values that it may have, the default first. Without any, all are allowed.
	choices []string
	number  bool
	// forDriver says that the driver acts on it.
	forDriver bool
	// unsupported, if set, is the reason to refuse any value, or any but the choices.
	unsupported string
}

const (
	searchPath = "search_path"

	noKerberos = "pgorder has no Kerberos"
	noOAuth    = "pgorder has no OAuth"
	noSCRAMKey = "give the password instead"
)

var (
	tlsVersionNames  = []string{"", "tlsv1", "tlsv1.1", "tlsv1.2", "tlsv1.3"}
	protocolVersions = []string{"", "3.0", "3.2", "latest"}
)

// keywords are all the parameters of PostgreSQL 18's libpq, and then the driver's own.
var keywords = map[string]keyword{
	"host":               {variable: "PGHOST"},
	"hostaddr":           {variable: "PGHOSTADDR"},
	"port":               {variable: "PGPORT"},
	"dbname":             {variable: "PGDATABASE", forDriver: true},
	"user":               {variable: "PGUSER", forDriver: true},
	"password":           {variable: "PGPASSWORD"},
	"passfile":           {variable: "PGPASSFILE"},
	"service":            {variable: "PGSERVICE"},
	"servicefile":        {variable: "PGSERVICEFILE"},
	"load_balance_hosts": {variable: "PGLOADBALANCEHOSTS", choices: []string{"disable", "random"}},
	"target_session_attrs": {
		variable: "PGTARGETSESSIONATTRS", forDriver: true,
		choices: []string{"any", "read-write", "read-only", "primary", "standby", "prefer-standby"},
	},

	"options":                   {variable: "PGOPTIONS"},
	"application_name":          {variable: "PGAPPNAME"},
	"fallback_application_name": {},
	"client_encoding":           {variable: "PGCLIENTENCODING"}, // pgorder reads and writes UTF-8 alone.
	"replication":               {choices: []string{"", "false", "off", "no", "0"}, unsupported: "pgorder reads through SQL"},

	"connect_timeout":      {variable: "PGCONNECT_TIMEOUT", number: true},
	"keepalives":           {number: true},
	"keepalives_idle":      {number: true},
	"keepalives_interval":  {number: true},
	"keepalives_count":     {number: true},
	"tcp_user_timeout":     {number: true},
	"min_protocol_version": {variable: "PGMINPROTOCOLVERSION", choices: protocolVersions, forDriver: true},
	"max_protocol_version": {variable: "PGMAXPROTOCOLVERSION", choices: protocolVersions, forDriver: true},

	"sslmode":                  {variable: "PGSSLMODE", choices: []string{prefer, disable, allow, require, verifyCA, verifyFull}},
	"sslnegotiation":           {variable: "PGSSLNEGOTIATION", choices: []string{"postgres", "direct"}, forDriver: true},
	"sslrootcert":              {variable: "PGSSLROOTCERT"},
	"sslcrl":                   {variable: "PGSSLCRL"},
	"sslcrldir":                {variable: "PGSSLCRLDIR"},
	"sslcert":                  {variable: "PGSSLCERT"},
	"sslkey":                   {variable: "PGSSLKEY"},
	"sslpassword":              {variable: "PGSSLPASSWORD"},
	"sslcertmode":              {variable: "PGSSLCERTMODE", choices: []string{allow, disable, require}, forDriver: true},
	"sslsni":                   {variable: "PGSSLSNI"},
	"ssl_min_protocol_version": {variable: "PGSSLMINPROTOCOLVERSION", choices: tlsVersionNames},
	"ssl_max_protocol_version": {variable: "PGSSLMAXPROTOCOLVERSION", choices: tlsVersionNames},
	"sslcompression":           {variable: "PGSSLCOMPRESSION"}, // No server since 14 compresses.
	"sslkeylogfile":            {unsupported: "pgorder does not write out its keys"},

	"requirepeer":      {variable: "PGREQUIREPEER"},
	"require_auth":     {variable: "PGREQUIREAUTH", forDriver: true},
	"channel_binding":  {variable: "PGCHANNELBINDING", choices: []string{prefer, disable, require}, forDriver: true},
	"scram_client_key": {unsupported: noSCRAMKey},
	"scram_server_key": {unsupported: noSCRAMKey},

	"oauth_issuer":        {unsupported: noOAuth},
	"oauth_client_id":     {unsupported: noOAuth},
	"oauth_client_secret": {unsupported: noOAuth},
	"oauth_scope":         {unsupported: noOAuth},

	// The last three matter only once a server asks for Kerberos, which ends the attempt.
	"gssencmode":    {variable: "PGGSSENCMODE", choices: []string{disable, prefer}, unsupported: noKerberos},
	"krbsrvname":    {variable: "PGKRBSRVNAME"},
	"gsslib":        {variable: "PGGSSLIB"},
	"gssdelegation": {variable: "PGGSSDELEGATION"},

	searchPath:                      {},
	"krbspn":                        {},
	"default_query_exec_mode":       {forDriver: true},
	"statement_cache_capacity":      {forDriver: true},
	"description_cache_capacity":    {forDriver: true},
	"pool_max_conns":                {forDriver: true},
	"pool_min_conns":                {forDriver: true},
	"pool_min_idle_conns":           {forDriver: true},
	"pool_max_conn_lifetime":        {forDriver: true},
	"pool_max_conn_lifetime_jitter": {forDriver: true},
	"pool_max_conn_idle_time":       {forDriver: true},
	"pool_health_check_period":      {forDriver: true},
	"pool_ping_timeout":             {forDriver: true},
}

// serverVariables are those that libpq sends on as settings of the server.
var serverVariables = map[string]string{"PGDATESTYLE": "datestyle", "PGTZ": "timezone", "PGGEQO": "geqo"}
