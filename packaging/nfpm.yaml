# The Debian package. packaging/build sets the variables and runs in dist/.
name: pgorder
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: database
priority: optional
maintainer: The pgorder authors
license: MIT
homepage: https://github.com/pgorder/pgorder
description: |-
  find order dependencies in PostgreSQL tables
  pgorder finds which columns of a table order or determine others, and turns
  that into comments, data checks and faster queries.
suggests:
  - postgresql
contents:
  - { src: "pgorder-linux-${ARCH}", dst: /usr/bin/pgorder, expand: true, file_info: { mode: 0755 } }
  - { src: work/man/*.1.gz, dst: /usr/share/man/man1/ }
  - { src: work/bash, dst: /usr/share/bash-completion/completions/pgorder }
  - { src: work/zsh, dst: /usr/share/zsh/vendor-completions/_pgorder }
  - { src: work/fish, dst: /usr/share/fish/vendor_completions.d/pgorder.fish }
  - { src: LICENSES.txt, dst: /usr/share/doc/pgorder/copyright }
  - { src: ../README.md, dst: /usr/share/doc/pgorder/README.md }
  - { src: ../docs, dst: /usr/share/doc/pgorder/docs, type: tree }
