CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL);
CREATE TABLE users (id serial PRIMARY KEY, email text NOT NULL);
CREATE UNIQUE INDEX users_email ON users (email);
CREATE TABLE cards (id int PRIMARY KEY, points int NOT NULL);
CREATE TABLE stock (item int PRIMARY KEY, amount int NOT NULL);
CREATE TABLE offers (item int PRIMARY KEY, discount int NOT NULL);
CREATE TABLE quotas (item int PRIMARY KEY, most int NOT NULL);
CREATE TABLE visits (page int PRIMARY KEY, hits int NOT NULL);
