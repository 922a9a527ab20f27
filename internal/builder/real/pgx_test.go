package real

import "testing"

func TestEditedBatchIsNotRead(t *testing.T) {
	t.Parallel()
	root := application(t, "requeued")
	expect(t, root, lint(t, root).Findings)
}
