version: "2"

run:
  allow-serial-runners: true

linters:
  default: standard
  enable:
    - asasalint
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - exhaustive
    - exptostd
    - forcetypeassert
    - funlen
    - gocheckcompilerdirectives
    - gocognit
    - gocritic
    - gosec
    - intrange
    - makezero
    - mirror
    - misspell
    - modernize
    - nilerr
    - nilnesserr
    - noctx
    - nolintlint
    - predeclared
    - reassign
    - revive
    - thelper
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    depguard:
      # Which top-level folder may import which. Tests may also use profiler/pgtest.
      rules:
        fastod:
          list-mode: strict
          files: ["${base-path}/fastod/**", "!$test"]
          allow: [$gostd, github.com/pgorder/pgorder/fastod]
        sqlgen:
          list-mode: lax
          files: ["${base-path}/sqlgen/**", "!$test"]
          deny:
            - { pkg: github.com/pgorder/pgorder/profiler, desc: sqlgen never connects }
            - { pkg: github.com/jackc/pgx, desc: sqlgen never connects }
            - { pkg: github.com/pgorder/pgorder/config, desc: only cmd reads settings }
        internal:
          list-mode: lax
          files: ["${base-path}/internal/**", "!$test"]
          deny:
            - { pkg: github.com/pgorder/pgorder/profiler, desc: what the layers share never connects }
            - { pkg: github.com/pgorder/pgorder/config, desc: only cmd reads settings }
        profiler:
          list-mode: lax
          files: ["${base-path}/profiler/**", "!$test"]
          deny:
            - { pkg: github.com/pgorder/pgorder/config, desc: only cmd reads settings }
        config:
          list-mode: lax
          files: ["${base-path}/config/**", "!$test"]
          deny:
            - { pkg: github.com/pgorder/pgorder/fastod, desc: config stands alone }
            - { pkg: github.com/pgorder/pgorder/sqlgen, desc: config stands alone }
            - { pkg: github.com/pgorder/pgorder/profiler, desc: config stands alone }
    exhaustive:
      default-signifies-exhaustive: true
      # The parser's enumerations have hundreds of members.
      ignore-types: [oliphant]
    funlen:
      lines: 60
      statements: 40
    gocognit:
      min-complexity: 25
    gosec:
      excludes:
        - G104 # errcheck reports unchecked errors.
        - G115 # Ranks and row numbers are 32 bits wide by design.
        - G204 # The programs that are run, and
        - G304 # the files that are read, are the user's own choice.
        - G404 # Sampling and tests want seeded randomness.
        - G602 # Mistakes checked indexes for unchecked ones.
        - G702 # As G204.
        - G703 # As G304.
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets: [std-error-handling]
    rules:
      - path: _test\.go
        linters: [funlen, gosec]

formatters:
  enable: [gofumpt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/pgorder/pgorder]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
