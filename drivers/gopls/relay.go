package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net/textproto"
	"os"
	"strconv"
	"sync"
	"time"

	"golang.org/x/tools/gopls/internal/protocol"
	"golang.org/x/tools/gopls/internal/protocol/command"
)

// A relay passes the editor's messages on to gopls unchanged. It learns from
// them which modules are open, and adds one of its own when a schema changes.
type relay struct {
	mu      sync.Mutex // guards the fields, and keeps messages whole
	server  io.Writer
	watcher *watcher
}

// interpose returns what gopls should read in place of editor.
func interpose(editor io.Reader, s slot) (*os.File, error) {
	read, write, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	r := &relay{server: write, watcher: newWatcher(s.pin)}
	go func() {
		defer write.Close() // which ends gopls
		if err := r.forward(bufio.NewReader(editor)); !errors.Is(err, io.EOF) {
			log.Print("reading from the editor: ", err)
		}
	}()
	go r.poll()
	return read, nil
}

func (r *relay) forward(editor *bufio.Reader) error {
	for {
		header, err := textproto.NewReader(editor).ReadMIMEHeader()
		if err != nil {
			return err
		}
		length, err := strconv.ParseInt(header.Get("Content-Length"), 10, 32)
		if err != nil {
			return fmt.Errorf("bad Content-Length: %w", err)
		}
		var body bytes.Buffer
		if _, err := io.CopyN(&body, editor, length); err != nil {
			return err
		}
		if err := r.pass(body.Bytes()); err != nil {
			return err
		}
	}
}

func (r *relay) pass(body []byte) error {
	var message struct {
		Method string
		Params struct {
			TextDocument protocol.TextDocumentIdentifier
		}
	}
	_ = json.Unmarshal(body, &message) // gopls answers what is malformed
	uri := message.Params.TextDocument.URI

	r.mu.Lock()
	defer r.mu.Unlock()
	switch message.Method {
	case "textDocument/didOpen":
		if err := r.refresh(r.watcher.open(uri)); err != nil {
			return err
		}
	case "textDocument/didClose":
		r.watcher.close(uri)
	case "shutdown":
		r.watcher.closeAll()
	}
	return r.send(body)
}

// poll looks for changes, since editors tell gopls only of Go files. It takes
// at most a hundredth of the time, however large the modules are.
func (r *relay) poll() {
	for pause := time.Second; ; {
		time.Sleep(pause)
		r.mu.Lock()
		roots := r.watcher.openRoots()
		r.mu.Unlock()

		start := time.Now()
		now := fingerprints(roots)
		pause = min(max(time.Second, 100*time.Since(start)), 30*time.Second)

		r.mu.Lock()
		err := r.refresh(r.watcher.update(now))
		r.mu.Unlock()
		if err != nil {
			log.Print("isolint no longer follows the schema; restart gopls: ", err)
			return
		}
	}
}

// refresh has gopls analyse the modules of the files again. It remembers each
// package's cache key until its view is reset, and the command that is named
// for cgo does just that. Sent with no ID, it gets no reply to puzzle the editor.
func (r *relay) refresh(stale []protocol.DocumentURI, err error) error {
	if err != nil {
		return err
	}
	for _, uri := range stale {
		reset := command.NewRegenerateCgoCommand("", command.URIArg{URI: uri})
		body, err := json.Marshal(map[string]any{
			"jsonrpc": "2.0", "method": "workspace/executeCommand",
			"params": protocol.ExecuteCommandParams{Command: reset.Command, Arguments: reset.Arguments},
		})
		if err == nil {
			err = r.send(body)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *relay) send(body []byte) error {
	_, err := fmt.Fprintf(r.server, "Content-Length: %d\r\n\r\n%s", len(body), body)
	return err
}
