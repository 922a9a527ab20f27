package replay

import (
	"context"
	"errors"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/isolint/isolint/internal/pgparse"
)

const ambiguousOperator = "42725"

// describe asks the server for the types of c's parameters. It cannot tell those
// of $1 + $2, which is fine where the client writes values into the text, as psql
// does. Such a parameter is cast to a number.
func (c *call) describe(ctx context.Context, conn *pgconn.PgConn) (*pgconn.StatementDescription, error) {
	for casts := 0; ; casts++ {
		description, err := conn.Prepare(ctx, "", c.SQL, nil)
		var refusal *pgconn.PgError
		if casts == len(c.Params) || !errors.As(err, &refusal) || refusal.Code != ambiguousOperator {
			return description, err
		}
		end, ok := placeholderAfter(c.SQL, int(refusal.Position))
		if !ok {
			return nil, err
		}
		c.SQL = c.SQL[:end] + "::numeric" + c.SQL[end:]
	}
}

// placeholderAfter returns the end of the placeholder that follows the token at
// position, which the server counts in characters from 1.
func placeholderAfter(sql string, position int) (int, bool) {
	for token := range pgparse.Tokens(sql) {
		if token.Text != "(" && utf8.RuneCountInString(sql[:token.Offset]) >= position {
			return token.End(), token.Kind == pgparse.Parameter
		}
	}
	return 0, false
}
