package two // want package:`inView\(example.com/facts/bottom, example.com/facts/two\)`

import _ "example.com/facts/bottom"
