CREATE TABLE run (id bigint PRIMARY KEY, n bigint);
CREATE TABLE spelled (id bigint PRIMARY KEY, n bigint);
CREATE TABLE placed (id bigint PRIMARY KEY, n bigint);
CREATE TABLE wrapped (id bigint PRIMARY KEY, n bigint);
CREATE TABLE listed (id bigint PRIMARY KEY, n bigint);
CREATE TABLE chosen (id bigint PRIMARY KEY, code bigint UNIQUE, n bigint);
CREATE TABLE template (id bigint PRIMARY KEY, n bigint);
CREATE TABLE guarded (id bigint PRIMARY KEY, n bigint);
CREATE TABLE counted (id bigint PRIMARY KEY, n bigint);
