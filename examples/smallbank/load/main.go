// Load runs SmallBank's five transactions, in equal shares, against a database
// that has its schema and customers called c1, c2 and so on. It prints the number
// of commits, serialization failures and deadlocks, and the seconds that they took.
package main

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib"

	"github.com/isolint/isolint/examples/smallbank"
)

type load struct {
	clients, customers, hot int
	duration                time.Duration
}

func main() {
	var l load
	dsn := flag.String("dsn", "", "the database")
	flag.IntVar(&l.clients, "clients", 16, "the number of connections")
	flag.IntVar(&l.customers, "customers", 10_000, "the number of customers")
	flag.IntVar(&l.hot, "hot", 20, "the number of customers who get nine requests in ten")
	flag.DurationVar(&l.duration, "time", 5*time.Second, "how long to run")
	flag.Parse()
	if *dsn == "" || l.clients < 1 || l.hot < 1 || l.customers < l.hot {
		log.Fatal("load needs -dsn, -clients of 1 or more, and -hot from 1 up to -customers")
	}
	if err := l.run(*dsn); err != nil {
		log.Fatal(err)
	}
}

func (l load) run(dsn string) error {
	db, err := sql.Open("pgx", dsn)
	if err != nil {
		return err
	}
	defer db.Close()
	db.SetMaxIdleConns(l.clients)

	var commits, failures, deadlocks atomic.Int64
	bank := &smallbank.Bank{DB: db, Aborted: func(state string) {
		if state == "40P01" {
			deadlocks.Add(1)
		} else {
			failures.Add(1)
		}
	}}
	var clients sync.WaitGroup
	errs, start := make([]error, l.clients), time.Now()
	for i := range l.clients {
		clients.Go(func() {
			random := rand.New(rand.NewPCG(1, uint64(i)))
			for errs[i] == nil && time.Since(start) < l.duration {
				errs[i] = l.request(context.Background(), bank, random)
				commits.Add(1)
			}
		})
	}
	clients.Wait()
	if err := errors.Join(errs...); err != nil {
		return err
	}
	fmt.Println(commits.Load(), failures.Load(), deadlocks.Load(), time.Since(start).Seconds())
	return nil
}

func (l load) request(ctx context.Context, bank *smallbank.Bank, random *rand.Rand) error {
	customer := func() string {
		if random.IntN(10) == 0 {
			return fmt.Sprint("c", 1+random.IntN(l.customers))
		}
		return fmt.Sprint("c", 1+random.IntN(l.hot))
	}
	switch amount := 1 + random.Int64N(100); random.IntN(5) {
	case 0:
		_, err := bank.Balance(ctx, customer())
		return err
	case 1:
		return bank.DepositChecking(ctx, customer(), amount)
	case 2:
		return bank.TransactSavings(ctx, customer(), amount)
	case 3:
		return bank.Amalgamate(ctx, customer(), customer())
	default:
		return bank.WriteCheck(ctx, customer(), amount)
	}
}
