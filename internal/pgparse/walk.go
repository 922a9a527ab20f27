package pgparse

import (
	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// A Tree is any node of a parse tree: a *pg.Node, or what one wraps, such as a
// *pg.SelectStmt.
type Tree = proto.Message

// Walk calls visit on root and then, if it returns true, on each child in the
// order of the fields. It unwraps every *pg.Node, so visit sees only concrete
// types such as *pg.ColumnRef. A nil root is not visited.
func Walk(root Tree, visit func(Tree) bool) {
	if node, ok := root.(*pg.Node); ok {
		root = Unwrap(node)
	}
	if root == nil {
		return
	}
	m := root.ProtoReflect()
	if !m.IsValid() || !visit(root) {
		return
	}
	fields := m.Descriptor().Fields()
	for i := range fields.Len() {
		field := fields.Get(i)
		switch {
		case field.Kind() != protoreflect.MessageKind || !m.Has(field):
		case field.IsList():
			list := m.Get(field).List()
			for j := range list.Len() {
				Walk(list.Get(j).Message().Interface(), visit)
			}
		default:
			Walk(m.Get(field).Message().Interface(), visit)
		}
	}
}

// Unwrap returns what node holds, or nil.
func Unwrap(node *pg.Node) Tree {
	if node.GetNode() == nil {
		return nil
	}
	m := node.ProtoReflect()
	return m.Get(m.WhichOneof(m.Descriptor().Oneofs().Get(0))).Message().Interface()
}

// Names returns the strings of a list such as a qualified name. An element that
// is no string, such as the star of t.*, gives "".
func Names(list []*pg.Node) []string {
	names := make([]string, len(list))
	for i, node := range list {
		names[i] = node.GetString_().GetSval()
	}
	return names
}
