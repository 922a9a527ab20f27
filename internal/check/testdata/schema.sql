CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL, visits int NOT NULL, version int NOT NULL);
CREATE TABLE users (id serial PRIMARY KEY, email text NOT NULL UNIQUE, nick text NOT NULL);
CREATE TABLE notes (id serial PRIMARY KEY, user_id int NOT NULL, body text NOT NULL);
CREATE TABLE rates (id int PRIMARY KEY, percent int NOT NULL);
CREATE TABLE keys (id serial PRIMARY KEY, user_id int NOT NULL REFERENCES users ON DELETE CASCADE, name text NOT NULL);
