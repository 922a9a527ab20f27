CREATE TABLE offers (item int PRIMARY KEY, discount int NOT NULL);
CREATE TABLE quotas (item int PRIMARY KEY, most int NOT NULL);
CREATE TABLE stock (item int PRIMARY KEY, amount int NOT NULL);
