CREATE TABLE accounts (
    name     text PRIMARY KEY,
    customer bigint NOT NULL UNIQUE
);

CREATE TABLE savings (
    customer bigint PRIMARY KEY REFERENCES accounts (customer),
    balance  bigint NOT NULL
);

CREATE TABLE checking (
    customer bigint PRIMARY KEY REFERENCES accounts (customer),
    balance  bigint NOT NULL
);
