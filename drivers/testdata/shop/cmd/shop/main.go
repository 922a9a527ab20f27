// Shop sees every conflict, and is the first to see none.
package main

import (
	_ "example.com/shop/account"
	_ "example.com/shop/audit"
	_ "example.com/shop/offer"
	_ "example.com/shop/order"
	_ "example.com/shop/server"
)

func main() {}
