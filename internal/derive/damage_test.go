package derive_test

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/isolint/isolint/internal/derive"
	"github.com/isolint/isolint/internal/schema"
	"github.com/isolint/isolint/internal/script"
)

const rarities = `
WITH RECURSIVE r ( n ) AS ( SELECT 1 UNION ALL SELECT n + 1 FROM r , teams ) SELECT * FROM r ORDER BY 1 FETCH FIRST 2 ROWS WITH TIES
SELECT DISTINCT ON ( id ) t.* , ( t ) . * , count ( * ) FILTER ( WHERE size > $1 ) OVER w FROM teams t TABLESAMPLE system ( 1 ) WINDOW w AS ( )
SELECT 1 FROM teams NATURAL JOIN sizes , LATERAL ROWS FROM ( unnest ( $1 ) , size_of ( id ) ) WITH ORDINALITY f ( a ) GROUP BY ROLLUP ( id ) FOR SHARE OF teams
SELECT - id , ( ARRAY ( SELECT id FROM jobs ) ) [ 1 : 2 ] , ( id , size ) IN ( VALUES ( 1 , 2 ) ) FROM teams WHERE id BETWEEN ? AND ? AND size = ANY ( ARRAY [ ] )
INSERT INTO names AS n ( name , nick [ 1 ] ) VALUES ( :a , DEFAULT ) , ( 'x' , NULL ) ON CONFLICT ( nick ) WHERE live DO UPDATE SET ( name , nick ) = ROW ( excluded . * ) RETURNING *
INSERT INTO seats OVERRIDING USER VALUE SELECT * FROM tickets ON CONFLICT DO NOTHING RETURNING seats
INSERT INTO sizes ( team , n ) VALUES ( $1 , $2 ) ON CONFLICT ( team ) DO UPDATE SET n = excluded . n
UPDATE ONLY boards b SET ( id , posts ) = ( SELECT id , size FROM teams ) FROM jobs j JOIN posts USING ( id ) AS u WHERE u . id = b . id RETURNING j . *
WITH d AS ( DELETE FROM shifts USING pg_class WHERE day IN ( 1 , 2 ) RETURNING day ) SELECT grow ( t => day ) INTO TEMP x FROM d
MERGE INTO sizes s USING jobs j ON s . team = j . id WHEN MATCHED THEN UPDATE SET n = DEFAULT WHEN NOT MATCHED THEN INSERT DEFAULT VALUES
BEGIN ; SAVEPOINT a ; LOCK sizes , teams IN EXCLUSIVE MODE ; ROLLBACK TO a ; SET transaction_isolation TO DEFAULT ; TRUNCATE teams CASCADE ; COMMIT
DO $$ DECLARE r record ; BEGIN << l >> FOR r IN SELECT * FROM teams LOOP CONTINUE l WHEN r . id = 1 ; CALL p ( r ) ; END LOOP ; EXCEPTION WHEN others THEN RETURN ; END $$
PREPARE p ( int ) AS SELECT pg_advisory_lock ( $1 , hashtext ( $0 ) ) ; EXPLAIN ( ANALYZE ) EXECUTE p ( $99999999999 ) ; COPY ( TABLE jobs ) TO STDOUT
CREATE TEMP TABLE x AS EXECUTE p ; REFRESH MATERIALIZED VIEW teams ; DROP TABLE IF EXISTS x , y ; DECLARE c CURSOR FOR VALUES ( 1 ) , ( 1 , 2 )`

// Whatever is done to a text, it gives the same program each time and no internal error.
func TestDamagedTexts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	holes := []string{string(script.TextHole), string(script.NumberHole), string(script.ValueHole), `"` + string(script.TextHole) + `"`}
	for _, d := range []*derive.Deriver{derive.New(schema.Parse(club)), derive.New(nil)} {
		for sql := range strings.Lines(strings.TrimSpace(rarities)) {
			for round := range 40 {
				words := strings.Fields(sql)
				for range min(round, 1+round%2) {
					at := random.IntN(len(words))
					var with []string
					if random.IntN(3) > 0 {
						with = []string{holes[random.IntN(len(holes))]}
					}
					words = slices.Replace(words, at, min(at+random.IntN(4), len(words)), with...)
				}
				s := line(script.Statement{SQL: strings.Join(words, " "), Args: variables(1, 2), Results: []script.Result{{Variable: 3, Used: true}}})
				r := d.Script(s)
				for _, g := range r.Gaps {
					if g.Cause == script.Internal || round == 0 && g.Cause == script.Syntax {
						t.Errorf("%s\n%s", s.Nodes[1].Statement.SQL, g.Detail)
					}
				}
				if !reflect.DeepEqual(r.Program, d.Script(s).Program) {
					t.Errorf("%s gives two programs", s.Nodes[1].Statement.SQL)
				}
			}
		}
	}
}
