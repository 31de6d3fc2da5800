package fastod_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pgorder/pgorder/fastod"
)

func ExampleDiscover() {
	names := []string{"id", "day", "countdown"}
	relation, err := fastod.NewRelation([][]uint32{
		fastod.Rank([]int{1, 2, 3, 4}),
		fastod.Rank([]string{"2026-01-01", "2026-01-01", "2026-01-02", "2026-01-03"}),
		fastod.Rank([]float64{9.5, 7, 7, 0}),
	})
	if err != nil {
		log.Fatal(err)
	}
	result, err := fastod.Discover(context.Background(), relation, fastod.Options{MaxContext: fastod.UpTo(1)})
	if err != nil {
		log.Fatal(err)
	}
	for _, d := range result.Dependencies {
		fmt.Println(d.Named(names))
	}
	// Output:
	// {}: same id day
	// {}: opposite id countdown
	// {}: opposite day countdown
	// {id}: const day
	// {id}: const countdown
}

func ExampleRelation_ViolatingRows() {
	const id, createdAt = 0, 1
	relation, err := fastod.NewRelation([][]uint32{
		id:        {1, 2, 3, 4, 5},
		createdAt: {100, 110, 120, 20, 130},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("late rows:", relation.ViolatingRows(fastod.NewSame(nil, id, createdAt)))
	// Output: late rows: [3]
}

func ExampleSet_Prove() {
	names := []string{"id", "created_at", "day"}
	id, createdAt, day := []fastod.SortKey{{Column: 0}}, []fastod.SortKey{{Column: 1}}, []fastod.SortKey{{Column: 2}}
	known := fastod.NewSet(fastod.Orders(id, createdAt)...)
	known.Add(fastod.Orders(createdAt, day)...)

	fmt.Println("id orders day:", known.Implies(fastod.Orders(id, day)...))
	fmt.Println("day orders id:", known.Implies(fastod.Orders(day, id)...))
	proof, _ := known.Prove(fastod.NewSame(nil, 0, 2))
	for _, d := range proof {
		fmt.Println(d.Named(names))
	}
	// Output:
	// id orders day: true
	// day orders id: false
	// {}: same id created_at
	// {}: same created_at day
	// {created_at}: const day
}
