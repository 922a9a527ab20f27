package bank

import (
	"context"
	"database/sql"
)

// RevokeOwner takes an owner's right to sign away, if another still has it.
//
// Bug: two owners can each see the other, and both go. They update different
// rows, so repeatable read lets both commit.
//
//isolation:repeatable-read
func (b *Bank) RevokeOwner(ctx context.Context, account int64, name string) error {
	return b.inTx(ctx, sql.LevelRepeatableRead, func(tx *sql.Tx) error {
		var others int
		row := tx.QueryRowContext(ctx, `SELECT count(*) FROM owners WHERE account_id = $1 AND name <> $2 AND may_sign`, account, name)
		if err := row.Scan(&others); err != nil {
			return err
		}
		if others == 0 {
			return ErrLastOne
		}
		_, err := tx.ExecContext(ctx, `UPDATE owners SET may_sign = false WHERE account_id = $1 AND name = $2`, account, name)
		return err
	})
}

// RevokeDevice stops trusting a device, if another is still trusted. Of two that
// race, the server rolls one back, and inTx runs it again.
//
//isolation:serializable
func (b *Bank) RevokeDevice(ctx context.Context, account int64, name string) error {
	return b.inTx(ctx, sql.LevelSerializable, func(tx *sql.Tx) error {
		var others int
		row := tx.QueryRowContext(ctx, `SELECT count(*) FROM devices WHERE account_id = $1 AND name <> $2 AND trusted`, account, name)
		if err := row.Scan(&others); err != nil {
			return err
		}
		if others == 0 {
			return ErrLastOne
		}
		_, err := tx.ExecContext(ctx, `UPDATE devices SET trusted = false WHERE account_id = $1 AND name = $2`, account, name)
		return err
	})
}
