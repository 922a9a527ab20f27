CREATE TABLE run (id bigint PRIMARY KEY, n bigint);
CREATE TABLE spelled (id bigint PRIMARY KEY, n bigint);
CREATE TABLE placed (id bigint PRIMARY KEY, n bigint);
