package drivers

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"net/textproto"
	"os"
	"strconv"
	"strings"
	"time"
)

type object = map[string]any

type (
	position struct {
		Line      int `json:"line"`
		Character int `json:"character"`
	}
	textRange struct {
		Start position `json:"start"`
		End   position `json:"end"`
	}
	diagnostic struct {
		Range           textRange
		Source, Code    string
		Message         string
		CodeDescription struct{ Href string }
		Related         []struct {
			Location struct {
				URI   string
				Range textRange
			}
		} `json:"relatedInformation"`
	}
	message struct {
		ID                    *json.RawMessage
		Method                string
		Params, Result, Error json.RawMessage
	}
)

// An editor speaks LSP to the real gopls.
type editor struct {
	*module
	server   io.Writer
	incoming chan message
	sequence int
	// diagnostics has the last that were published for each file, of every source.
	diagnostics map[string][]diagnostic
	reply       *message
}

// openEditor starts gopls outside the module, as some editors do.
func openEditor(m *module, options object) *editor {
	cmd := m.command(program(m, "gopls"), "-remote=auto")
	cmd.Dir, cmd.Stderr = os.TempDir(), os.Stderr
	server, replies := must(cmd.StdinPipe())(m), must(cmd.StdoutPipe())(m)
	if err := cmd.Start(); err != nil {
		m.Fatal(err)
	}
	e := &editor{module: m, server: server, incoming: make(chan message, 1000), diagnostics: map[string][]diagnostic{}}
	go receive(bufio.NewReader(replies), e.incoming)
	m.Cleanup(func() {
		_ = cmd.Process.Kill() // it may have gone already
		for range e.incoming {
			continue
		}
		_ = cmd.Wait() // says that it was killed
	})
	e.call("initialize", object{
		"rootUri": e.uri(""), "initializationOptions": options,
		"capabilities": object{"textDocument": object{"publishDiagnostics": object{"relatedInformation": true}}},
	}, new(any))
	e.notify("initialized", object{})
	return e
}

func receive(r *bufio.Reader, messages chan<- message) {
	defer close(messages)
	for {
		header, err := textproto.NewReader(r).ReadMIMEHeader()
		if err != nil {
			return
		}
		length, _ := strconv.Atoi(header.Get("Content-Length")) // an empty body is refused below
		body := make([]byte, length)
		var m message
		if _, err := io.ReadFull(r, body); err != nil || json.Unmarshal(body, &m) != nil {
			return
		}
		messages <- m
	}
}

func (e *editor) uri(name string) string { return "file://" + e.path(name) }

func (e *editor) send(m object) {
	m["jsonrpc"] = "2.0"
	body := must(json.Marshal(m))(e)
	must(fmt.Fprintf(e.server, "Content-Length: %d\r\n\r\n%s", len(body), body))(e)
}

func (e *editor) notify(method string, params object) {
	e.send(object{"method": method, "params": params})
}

func (e *editor) call(method string, params object, result any) {
	e.Helper()
	e.sequence++
	e.send(object{"id": e.sequence, "method": method, "params": params})
	e.await("the reply to "+method, func() bool { return e.reply != nil })
	if err := json.Unmarshal(e.reply.Result, result); err != nil {
		e.Fatalf("%s: %v: %s", method, err, e.reply.Error)
	}
	e.reply = nil
}

// await handles gopls's messages until done holds.
func (e *editor) await(what string, done func() bool) {
	e.Helper()
	timeout := time.After(5 * time.Minute)
	for !done() {
		select {
		case m, ok := <-e.incoming:
			if !ok {
				e.Fatalf("gopls ended; was waiting for %s", what)
			}
			e.handle(m)
		case <-timeout:
			e.Fatalf("gopls shows:\n%s\nwas waiting for %s", e.shown(), what)
		}
	}
}

func (e *editor) handle(m message) {
	switch {
	case m.Method == "" && (m.ID == nil || string(*m.ID) != strconv.Itoa(e.sequence)):
		e.Fatalf("a reply to nothing that the editor asked: %s%s", m.Result, m.Error)
	case m.Method == "":
		e.reply = &m
	case m.ID != nil:
		e.send(object{"id": m.ID, "result": nil})
	case m.Method == "textDocument/publishDiagnostics":
		var published struct {
			URI         string
			Diagnostics []diagnostic
		}
		if err := json.Unmarshal(m.Params, &published); err != nil {
			e.Fatal(err)
		}
		e.diagnostics[strings.TrimPrefix(published.URI, e.uri("")+"/")] = published.Diagnostics
	}
}

func (e *editor) open(name string) {
	e.notify("textDocument/didOpen", object{"textDocument": object{"uri": e.uri(name), "languageId": "go", "version": 0, "text": e.read(name)}})
}

func (e *editor) openAll() {
	err := fs.WalkDir(os.DirFS(e.dir), ".", func(name string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(name, ".go") {
			e.open(name)
		}
		return err
	})
	if err != nil {
		e.Fatal(err)
	}
}

// retype replaces the text of an open file, and does not save it.
func (e *editor) retype(name, text string) {
	e.sequence++
	e.notify("textDocument/didChange", object{
		"textDocument": object{"uri": e.uri(name), "version": e.sequence}, "contentChanges": []object{{"text": text}},
	})
}

// from returns the diagnostics of a file that have the given source.
func (e *editor) from(source, name string) []diagnostic {
	var found []diagnostic
	for _, d := range e.diagnostics[name] {
		if d.Source == source {
			found = append(found, d)
		}
	}
	return found
}

// shown returns isolint's diagnostics as the other drivers print them.
func (e *editor) shown() string {
	var lines strings.Builder
	for name := range e.diagnostics {
		for _, d := range e.from("isolint", name) {
			fmt.Fprintf(&lines, "%s:%d:%d: %s\n", name, d.Range.Start.Line+1, d.Range.Start.Character+1, d.Message)
		}
	}
	return lines.String()
}

// awaitFindings waits until a file has n diagnostics from isolint.
func (e *editor) awaitFindings(name string, n int) []diagnostic {
	e.Helper()
	e.await(fmt.Sprintf("%d findings in %s", n, name), func() bool { return len(e.from("isolint", name)) == n })
	return e.from("isolint", name)
}
