SELECT points FROM cards WHERE id = $1 FOR UPDATE
