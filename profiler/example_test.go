package profiler_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pgorder/pgorder/profiler"
	"github.com/pgorder/pgorder/sqlgen/finding"
)

func ExampleDB_ProfileTable() {
	ctx := context.Background()
	db, err := profiler.Connect(ctx, "postgresql://localhost/shop", profiler.Limits{})
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	table, err := db.ProfileTable(ctx, profiler.Table{Schema: "public", Name: "events"}, profiler.Options{})
	if err != nil {
		log.Print(err)
		return
	}
	for _, f := range finding.Best(&table, finding.Top) {
		fmt.Println(f)
	}
}
