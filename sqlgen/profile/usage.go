package profile

// Usage is a table's size and use, with those of its partitions and children. Sizes are as
// VACUUM or ANALYZE last recorded them. Scans are counted on the server that was profiled,
// since its statistics were last reset.
type Usage struct {
	Bytes      int64        `json:"bytes"`
	SeqScans   int64        `json:"seq_scans"`
	IndexScans int64        `json:"index_scans"`
	Indexes    []IndexUsage `json:"indexes,omitempty"`
}

// IndexUsage is the size and use of an index.
type IndexUsage struct {
	Name  string `json:"name"`
	Bytes int64  `json:"bytes"`
	Scans int64  `json:"scans"`
	// ForeignKey says that it starts with a column of a foreign key, validated or not. The
	// server then looks rows up by it whenever a row that they could refer to is deleted.
	ForeignKey bool `json:"foreign_key,omitempty"`
}
