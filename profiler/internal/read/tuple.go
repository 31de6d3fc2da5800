package read

import (
	"bytes"
	"encoding/binary"
	"errors"
)

const (
	copySignature = "PGCOPY\n\xff\r\n\x00"
	copyTrailer   = "\xff\xff"
	null          = -1
)

var errMalformed = errors.New("the server sent malformed binary data")

// unframer takes the messages of a binary COPY, of which the protocol promises one for each
// row, and passes on the tuples without the stream's header and trailer.
type unframer struct {
	tuple          func([]byte) error
	started, ended bool
}

func (u *unframer) message(data []byte) error {
	if !u.started {
		rest, ok := bytes.CutPrefix(data, []byte(copySignature))
		if !ok || len(rest) < 8 {
			return errMalformed
		}
		// The high flags announce changes of format that a reader must not ignore.
		flags, extension := binary.BigEndian.Uint32(rest), binary.BigEndian.Uint32(rest[4:])
		if flags>>16 != 0 || uint64(extension) > uint64(len(rest)-8) {
			return errMalformed
		}
		if data, u.started = rest[8+extension:], true; len(data) == 0 {
			return nil
		}
	}
	if u.ended {
		return errMalformed
	}
	if u.ended = string(data) == copyTrailer; u.ended {
		return nil
	}
	return u.tuple(data)
}

// cutTuple points fields at the values of the first tuple in data, with nil for NULL, and
// returns what follows it.
func cutTuple(data []byte, fields [][]byte) (rest []byte, err error) {
	if len(data) < 2 || int(binary.BigEndian.Uint16(data)) != len(fields) {
		return nil, errMalformed
	}
	data = data[2:]
	for i := range fields {
		if len(data) < 4 {
			return nil, errMalformed
		}
		size := int(int32(binary.BigEndian.Uint32(data)))
		switch data = data[4:]; {
		case size == null:
			fields[i] = nil
		case size < 0 || size > len(data):
			return nil, errMalformed
		default:
			fields[i], data = data[:size], data[size:]
		}
	}
	return data, nil
}

// recordTuple turns a record in binary format into a tuple. A record has a wider count of
// fields, and a type before each.
func recordTuple(record []byte) ([]byte, error) {
	if len(record) < 4 {
		return nil, errMalformed
	}
	tuple := bytes.Clone(record[2:4])
	for record = record[4:]; len(record) > 0; {
		if len(record) < 8 {
			return nil, errMalformed
		}
		size := max(int(int32(binary.BigEndian.Uint32(record[4:]))), 0)
		if size > len(record)-8 {
			return nil, errMalformed
		}
		tuple, record = append(tuple, record[4:8+size]...), record[8+size:]
	}
	return tuple, nil
}
