CREATE TABLE teams (id bigserial PRIMARY KEY, name text NOT NULL UNIQUE, budget bigint NOT NULL DEFAULT 0);
CREATE TABLE users (
    id bigserial PRIMARY KEY,
    team_id bigint REFERENCES teams,
    name text NOT NULL DEFAULT '',
    email text UNIQUE,
    score bigint NOT NULL DEFAULT 0,
    tags jsonb NOT NULL DEFAULT '{}'
);
CREATE TABLE archive (id bigint PRIMARY KEY, name text);
INSERT INTO teams (name) VALUES ('red'), ('blue');
INSERT INTO users (team_id, name, email) VALUES (1, 'ann', 'ann@example.com'), (2, 'bob', NULL);
