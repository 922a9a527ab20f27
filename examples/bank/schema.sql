CREATE TABLE accounts (
    id      bigint PRIMARY KEY,
    balance bigint NOT NULL DEFAULT 0 -- in cents
);

-- An account's entries add up to its balance.
CREATE TABLE entries (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    account_id bigint NOT NULL REFERENCES accounts,
    amount     bigint NOT NULL
);

-- An account has at most three cards, and at most ten payees.
CREATE TABLE cards (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    account_id bigint NOT NULL REFERENCES accounts,
    holder     text NOT NULL
);

CREATE TABLE payees (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    account_id bigint NOT NULL REFERENCES accounts,
    iban       text NOT NULL
);

-- An account keeps one owner who may sign, and one trusted device.
CREATE TABLE owners (
    account_id bigint NOT NULL REFERENCES accounts,
    name       text NOT NULL,
    may_sign   boolean NOT NULL DEFAULT true,
    PRIMARY KEY (account_id, name)
);

CREATE TABLE devices (
    account_id bigint NOT NULL REFERENCES accounts,
    name       text NOT NULL,
    trusted    boolean NOT NULL DEFAULT true,
    PRIMARY KEY (account_id, name)
);
