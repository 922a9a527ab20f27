package html_test

import (
	"bufio"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// A browser is a headless Chromium with one tab, driven by the DevTools protocol
// over a pipe. The tests need a handful of its calls, and the libraries for it
// take longer to compile than the tests take to run.
type browser struct {
	t       *testing.T
	out     *os.File
	in      *bufio.Reader
	session string
	calls   int
	// complaints are the page's exceptions, its console's errors and its requests.
	complaints []string
}

type params map[string]any

func chromium(t *testing.T) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome", "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Fatal("there is no Chromium; scripts/install-test-tools installs it")
	return ""
}

func startBrowser(t *testing.T) *browser {
	t.Helper()
	theirIn, out, err := os.Pipe()
	must(t, err)
	in, theirOut, err := os.Pipe()
	must(t, err)
	// Its helper processes may still write here after it has gone, which t.TempDir takes for a failure.
	profile, err := os.MkdirTemp("", "isolint-chromium") //nolint:usetesting // see above
	must(t, err)
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	cmd := exec.CommandContext(ctx, chromium(t), "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage",
		"--remote-debugging-pipe", "--user-data-dir="+profile, "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND", "about:blank")
	cmd.ExtraFiles = []*os.File{theirIn, theirOut}
	must(t, cmd.Start())
	theirIn.Close()
	theirOut.Close()
	t.Cleanup(func() {
		out.Close() // which asks it to end
		_ = cmd.Wait()
		cancel()
		in.Close()
		os.RemoveAll(profile)
	})

	b := &browser{t: t, out: out, in: bufio.NewReader(in)}
	var target struct{ TargetID, SessionID string }
	must(t, json.Unmarshal(b.call("Target.createTarget", params{"url": "about:blank"}), &target))
	must(t, json.Unmarshal(b.call("Target.attachToTarget", params{"targetId": target.TargetID, "flatten": true}), &target))
	b.session = target.SessionID
	for _, domain := range []string{"Page", "Runtime", "Log", "Network"} {
		b.call(domain+".enable", nil)
	}
	b.call("Emulation.setFocusEmulationEnabled", params{"enabled": true})
	return b
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (b *browser) call(method string, p params) json.RawMessage {
	b.t.Helper()
	b.calls++
	request, err := json.Marshal(struct {
		ID      int    `json:"id"`
		Session string `json:"sessionId,omitempty"`
		Method  string `json:"method"`
		Params  params `json:"params,omitempty"`
	}{b.calls, b.session, method, p})
	must(b.t, err)
	_, err = b.out.Write(append(request, 0))
	must(b.t, err)
	for {
		data, err := b.in.ReadBytes(0)
		must(b.t, err)
		var answer struct {
			ID                    int
			Method                string
			Params, Result, Error json.RawMessage
		}
		must(b.t, json.Unmarshal(data[:len(data)-1], &answer))
		switch {
		case answer.Error != nil:
			b.t.Fatalf("%s: %s", method, answer.Error)
		case answer.ID == b.calls:
			return answer.Result
		case answer.Method == "Runtime.exceptionThrown", answer.Method == "Log.entryAdded",
			answer.Method == "Network.requestWillBeSent" && !strings.Contains(string(answer.Params), `"type":"Document"`):
			b.complaints = append(b.complaints, string(answer.Params))
		}
	}
}

// open shows a page from a file of its own for the length of a test, in which
// the browser must have no complaint.
func (b *browser) open(t *testing.T, page []byte, fragment, scheme string) {
	t.Helper()
	path, outer := filepath.Join(t.TempDir(), "report.html"), b.t
	must(t, os.WriteFile(path, page, 0o644))
	b.t, b.complaints = t, nil
	t.Cleanup(func() {
		if b.t = outer; len(b.complaints) > 0 {
			t.Errorf("the browser complains: %s", b.complaints)
		}
	})
	b.resize(1280, 900)
	b.call("Emulation.setEmulatedMedia", params{"features": []params{{"name": "prefers-color-scheme", "value": scheme}}})
	b.call("Page.navigate", params{"url": "file://" + path + fragment})
	b.eval(`document.readyState === "complete" || new Promise((done) => addEventListener("load", done)).then(() => true)`)
}

func (b *browser) resize(width, height int) {
	b.call("Emulation.setDeviceMetricsOverride", params{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false})
}

// eval returns an expression's value as text, once the events that are under way
// have been handled. In it, all(selector) lists the elements that are displayed.
func (b *browser) eval(expression string) string {
	b.t.Helper()
	const frame = `(async () => {
		await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
		const all = (selector) => [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility());
		return String(await (EXPRESSION));
	})()`
	var answer struct {
		Result           struct{ Value string }
		ExceptionDetails json.RawMessage
	}
	result := b.call("Runtime.evaluate", params{"expression": strings.Replace(frame, "EXPRESSION", expression, 1), "awaitPromise": true})
	if err := json.Unmarshal(result, &answer); err != nil || answer.ExceptionDetails != nil {
		b.t.Fatalf("%s: %s", expression, result)
	}
	return answer.Result.Value
}

func (b *browser) want(expression, want string) {
	b.t.Helper()
	if got := b.eval(expression); got != want {
		b.t.Errorf("%s is %q, want %q", expression, got, want)
	}
}

// press presses keys, each a character or a name such as Tab.
func (b *browser) press(keys ...string) {
	b.t.Helper()
	codes := map[string]int{"Backspace": 8, "Tab": 9, "Enter": 13, "Escape": 27, "ArrowLeft": 37, "ArrowUp": 38, "ArrowRight": 39, "ArrowDown": 40}
	for _, key := range keys {
		text := ""
		if key == "Enter" {
			text = "\r"
		} else if len(key) == 1 {
			text = key
		}
		b.call("Input.dispatchKeyEvent", params{"type": "keyDown", "key": key, "text": text, "windowsVirtualKeyCode": codes[key]})
		b.call("Input.dispatchKeyEvent", params{"type": "keyUp", "key": key, "windowsVirtualKeyCode": codes[key]})
	}
}

// tabTo presses Tab until an element that matches selector has the keyboard.
func (b *browser) tabTo(selector string) {
	b.t.Helper()
	for range 20 {
		if b.press("Tab"); b.eval("document.activeElement.matches(`"+selector+"`)") == "true" {
			return
		}
	}
	b.t.Fatalf("20 presses of Tab do not lead to %s", selector)
}
