package top // want package:`inView\(example.com/facts/bottom, example.com/facts/one, example.com/facts/top, example.com/facts/two\)`

import (
	_ "example.com/facts/one"
	_ "example.com/facts/two"
)
