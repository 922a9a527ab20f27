package bank

import (
	"context"
	"database/sql"
)

const (
	maxCards  = 3
	maxPayees = 10
)

// IssueCard gives an account another card.
//
// Bug: two requests can each count two cards, and leave the account with four.
//
//isolation:read-committed
func (b *Bank) IssueCard(ctx context.Context, account int64, holder string) error {
	return b.inTx(ctx, sql.LevelReadCommitted, func(tx *sql.Tx) error {
		var cards int
		if err := tx.QueryRowContext(ctx, `SELECT count(*) FROM cards WHERE account_id = $1`, account).Scan(&cards); err != nil {
			return err
		}
		if cards >= maxCards {
			return ErrLimitReached
		}
		_, err := tx.ExecContext(ctx, `INSERT INTO cards (account_id, holder) VALUES ($1, $2)`, account, holder)
		return err
	})
}

// AddPayee gives an account another payee. A row that does not exist yet cannot
// be locked, so it locks the account's before it counts.
//
//isolation:read-committed
func (b *Bank) AddPayee(ctx context.Context, account int64, iban string) error {
	return b.inTx(ctx, sql.LevelReadCommitted, func(tx *sql.Tx) error {
		var locked, payees int64
		if err := tx.QueryRowContext(ctx, `SELECT id FROM accounts WHERE id = $1 FOR UPDATE`, account).Scan(&locked); err != nil {
			return err
		}
		if err := tx.QueryRowContext(ctx, `SELECT count(*) FROM payees WHERE account_id = $1`, account).Scan(&payees); err != nil {
			return err
		}
		if payees >= maxPayees {
			return ErrLimitReached
		}
		_, err := tx.ExecContext(ctx, `INSERT INTO payees (account_id, iban) VALUES ($1, $2)`, account, iban)
		return err
	})
}
