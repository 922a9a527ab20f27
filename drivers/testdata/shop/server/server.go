// Package server is where offer and quota meet.
package server

import (
	"example.com/shop/offer"
	"example.com/shop/quota"
)

// Routes are the handlers.
var Routes = []any{offer.Start, quota.Lift}
