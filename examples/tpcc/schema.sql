CREATE TABLE warehouses (
    id       int PRIMARY KEY,
    tax      int NOT NULL, -- in hundredths of a percent, like a discount
    received bigint NOT NULL DEFAULT 0
);

CREATE TABLE districts (
    warehouse  int REFERENCES warehouses,
    id         int,
    tax        int NOT NULL,
    received   bigint NOT NULL DEFAULT 0,
    next_order int NOT NULL DEFAULT 1,
    PRIMARY KEY (warehouse, id)
);

CREATE TABLE customers (
    warehouse  int,
    district   int,
    id         int,
    first_name text NOT NULL,
    last_name  text NOT NULL,
    discount   int NOT NULL DEFAULT 0,
    bad_credit boolean NOT NULL DEFAULT false,
    balance    bigint NOT NULL DEFAULT 0,
    payments   int NOT NULL DEFAULT 0,
    deliveries int NOT NULL DEFAULT 0,
    remarks    text NOT NULL DEFAULT '',
    PRIMARY KEY (warehouse, district, id),
    FOREIGN KEY (warehouse, district) REFERENCES districts
);

CREATE TABLE history (
    warehouse int NOT NULL,
    district  int NOT NULL,
    customer  int NOT NULL,
    amount    bigint NOT NULL,
    paid_at   timestamptz NOT NULL DEFAULT now(),
    FOREIGN KEY (warehouse, district, customer) REFERENCES customers
);

CREATE TABLE items (
    id    int PRIMARY KEY,
    price bigint NOT NULL
);

CREATE TABLE stock (
    warehouse int REFERENCES warehouses,
    item      int REFERENCES items,
    quantity  int NOT NULL,
    sold      bigint NOT NULL DEFAULT 0,
    PRIMARY KEY (warehouse, item)
);

CREATE TABLE orders (
    warehouse int,
    district  int,
    id        int,
    customer  int NOT NULL,
    carrier   int,
    PRIMARY KEY (warehouse, district, id),
    FOREIGN KEY (warehouse, district, customer) REFERENCES customers
);

-- The orders that have not been delivered.
CREATE TABLE new_orders (
    warehouse int,
    district  int,
    order_id  int,
    PRIMARY KEY (warehouse, district, order_id),
    FOREIGN KEY (warehouse, district, order_id) REFERENCES orders
);

CREATE TABLE order_lines (
    warehouse    int,
    district     int,
    order_id     int,
    number       int,
    item         int NOT NULL REFERENCES items,
    quantity     int NOT NULL,
    amount       bigint NOT NULL,
    delivered_at timestamptz,
    PRIMARY KEY (warehouse, district, order_id, number),
    FOREIGN KEY (warehouse, district, order_id) REFERENCES orders
);
