package one // want package:`inView\(example.com/facts/bottom, example.com/facts/one\)`

import _ "example.com/facts/bottom"
