package bottom // want package:`inView\(example.com/facts/bottom\)`

import _ "errors"
