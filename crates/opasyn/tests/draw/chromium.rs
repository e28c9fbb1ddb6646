//! Headless Chromium, driven through its DevTools pipe.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

/// Chromium reads commands from descriptor 3 and answers on 4. `timeout` ends a test that hangs.
const LAUNCH: &str = r#"exec timeout 600 chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#;
const FLAGS: [&str; 8] = [
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
];

pub struct Chromium {
    process: Child,
    answers: BufReader<ChildStdout>,
    folder: tempfile::TempDir,
    session: Option<Value>,
    calls: u64,
    /// What the browser has reported since the page was opened.
    events: Vec<Value>,
    url: String,
}

impl Chromium {
    pub fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let is_root = folder.path().metadata().unwrap().uid() == 0;
        let mut process = Command::new("sh")
            .args(["-c", LAUNCH, "sh"])
            .args(FLAGS)
            .args(is_root.then_some("--no-sandbox"))
            .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
            .arg("about:blank")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let answers = BufReader::new(process.stdout.take().unwrap());
        let (events, url) = Default::default();
        let mut browser = Self { process, answers, folder, session: None, calls: 0, events, url };
        let tab = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let target = json!({"targetId": tab["targetId"], "flatten": true});
        browser.session = Some(browser.call("Target.attachToTarget", target)["sessionId"].take());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser
    }

    /// Loads `html` from a file, in a window of this width.
    pub fn open(&mut self, html: &str, width: u32) {
        let path = self.folder.path().join(format!("{}.html", self.calls));
        std::fs::write(&path, html).unwrap();
        let screen =
            json!({"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false});
        self.call("Emulation.setDeviceMetricsOverride", screen);
        self.events.clear();
        self.url = format!("file://{}", path.display());
        self.call("Page.navigate", json!({"url": self.url}));
        let loaded = "location.protocol === 'file:' && document.readyState === 'complete'";
        while self.reported("Page.loadEventFired").next().is_none() || self.evaluate(loaded) != true
        {
            let event = self.receive();
            self.events.push(event);
        }
    }

    pub fn evaluate(&mut self, expression: &str) -> Value {
        let script = json!({"expression": expression, "returnByValue": true});
        let mut answer = self.call("Runtime.evaluate", script);
        assert!(answer.get("exceptionDetails").is_none(), "{expression}: {answer}");
        answer["result"]["value"].take()
    }

    /// Presses Tab, Enter, the space bar or a letter.
    pub fn press(&mut self, key: &str) {
        let (code, text) = match key {
            "Tab" => (9, ""),
            "Enter" => (13, "\r"),
            _ => (key.as_bytes()[0].to_ascii_uppercase(), key),
        };
        for kind in ["keyDown", "keyUp"] {
            let stroke =
                json!({"type": kind, "key": key, "windowsVirtualKeyCode": code, "text": text});
            self.call("Input.dispatchKeyEvent", stroke);
        }
    }

    /// Asserts that the page has logged nothing, thrown nothing and asked for nothing but itself.
    #[track_caller]
    pub fn assert_quiet(&mut self) {
        self.evaluate("0");
        for method in ["Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"] {
            assert_eq!(self.reported(method).next(), None);
        }
        let urls = self.reported("Network.requestWillBeSent").map(|it| &it["request"]["url"]);
        assert_eq!(Vec::from_iter(urls.filter(|&url| url != "data:,")), [self.url.as_str()]);
    }

    fn reported(&self, method: &str) -> impl Iterator<Item = &Value> {
        self.events.iter().filter(move |it| it["method"] == method).map(|it| &it["params"])
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut call = json!({"id": self.calls, "method": method, "params": params});
        if let Some(session) = &self.session {
            call["sessionId"] = session.clone();
        }
        self.process.stdin.as_mut().unwrap().write_all(format!("{call}\0").as_bytes()).unwrap();
        loop {
            let mut message = self.receive();
            if message["id"] == self.calls {
                assert!(message.get("error").is_none(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    fn receive(&mut self) -> Value {
        let mut bytes = Vec::new();
        self.answers.read_until(0, &mut bytes).unwrap();
        assert_eq!(bytes.pop(), Some(0), "chromium has ended, or is not on the PATH");
        serde_json::from_slice(&bytes).unwrap()
    }
}

impl Drop for Chromium {
    /// Waiting closes the pipe, at which Chromium ends.
    fn drop(&mut self) {
        let _ = self.process.wait();
    }
}
