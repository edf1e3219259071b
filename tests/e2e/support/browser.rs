//! Headless Chromium, driven over its DevTools pipe.

use super::server::eventually;
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::{env, fs};
use tempfile::TempDir;

/// Chromium reads commands from descriptor 3 and answers on 4. Its sandbox refuses to run as root.
const START: &str = r#"[ "$(id -u)" = 0 ] && root=--no-sandbox
exec "$0" $root --headless --disable-gpu --disable-quic --no-first-run \
    --disable-background-networking --disable-component-update --disable-sync \
    --remote-debugging-pipe --user-data-dir="$1" 3<&0 4>&1 >/dev/null 2>&1"#;

/// A running Chromium with one tab.
pub struct Browser {
    process: Child,
    answers: BufReader<ChildStdout>,
    session: Value,
    calls: u64,
    /// What the pages have logged as errors or thrown, breaches of their security policy included.
    pub problems: Vec<String>,
    _profile: TempDir,
}

fn is_installed(program: &str) -> bool {
    let output = Command::new(program).arg("--version").output();
    output.is_ok_and(|output| output.status.success())
}

impl Browser {
    /// `None` where there is no Chromium, unless `IXL_NEEDS_BROWSER` is set.
    pub fn start() -> Option<Self> {
        let names = ["chromium", "chromium-browser", "google-chrome"];
        let Some(program) = names.into_iter().find(|name| is_installed(name)) else {
            assert!(
                env::var_os("IXL_NEEDS_BROWSER").is_none(),
                "Chromium is not installed"
            );
            super::skipped("Chromium is not installed");
            return None;
        };
        let profile = tempfile::tempdir().unwrap();
        let mut process = Command::new("sh")
            .args(["-c", START, program])
            .arg(profile.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut browser = Self {
            answers: BufReader::new(process.stdout.take().unwrap()),
            process,
            session: Value::Null,
            calls: 0,
            problems: Vec::new(),
            _profile: profile,
        };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let params = json!({ "targetId": target["targetId"], "flatten": true });
        browser.session = browser.call("Target.attachToTarget", params)["sessionId"].take();
        browser.call("Log.enable", json!({}));
        browser.call("Runtime.enable", json!({}));
        browser.emulate(1280, "light");
        Some(browser)
    }

    /// Calls a DevTools method, and notes any problem reported before its answer.
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut message = json!({ "id": self.calls, "method": method, "params": params });
        if self.session.is_string() {
            message["sessionId"] = self.session.clone();
        }
        write!(self.process.stdin.as_mut().unwrap(), "{message}\0").unwrap();
        loop {
            let mut bytes = Vec::new();
            self.answers.read_until(0, &mut bytes).unwrap();
            let text = bytes.strip_suffix(b"\0").expect("Chromium has ended");
            let mut answer: Value = serde_json::from_slice(text).unwrap();
            if answer["id"] == self.calls {
                return answer["result"].take();
            } else if answer["method"] == "Runtime.exceptionThrown"
                || answer["params"]["entry"]["level"] == "error"
            {
                self.problems.push(answer["params"].to_string());
            }
        }
    }

    /// Sets the window's width and the preferred colour scheme.
    pub fn emulate(&mut self, width: u32, scheme: &str) {
        self.call(
            "Emulation.setDeviceMetricsOverride",
            json!({ "width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false }),
        );
        self.call(
            "Emulation.setEmulatedMedia",
            json!({ "features": [{ "name": "prefers-color-scheme", "value": scheme }] }),
        );
    }

    /// The value of a JavaScript expression in the page.
    pub fn eval(&mut self, expression: &str) -> Value {
        let params = json!({ "expression": expression, "returnByValue": true });
        self.call("Runtime.evaluate", params)["result"]["value"].take()
    }

    /// Does what leads to another page, and waits for that page.
    pub fn leave(&mut self, action: impl FnOnce(&mut Self)) {
        self.eval("window.left = true");
        action(self);
        eventually(|| self.eval("!window.left && document.readyState === 'complete'") == true);
    }

    /// Loads a page.
    pub fn visit(&mut self, address: &str) {
        self.leave(|browser| {
            browser.call("Page.navigate", json!({ "url": address }));
        });
    }

    /// Clicks what leads to another page, and waits for that page.
    #[track_caller]
    pub fn click(&mut self, selector: &str) {
        let element = format!("document.querySelector({selector:?})");
        let exists = self.eval(&format!("{element} !== null"));
        assert_eq!(exists, true, "there is no {selector}");
        self.leave(|browser| {
            browser.eval(&format!("{element}.click()"));
        });
    }

    /// The visible text of the first element that matches.
    pub fn text(&mut self, selector: &str) -> String {
        self.eval(&format!("document.querySelector({selector:?}).innerText"))
            .as_str()
            .unwrap_or_else(|| panic!("there is no {selector}"))
            .into()
    }

    /// The page's address.
    pub fn address(&mut self) -> String {
        self.eval("location.href").as_str().unwrap().into()
    }

    /// Saves a picture of the page in the folder `IXL_SCREENSHOTS`, if that is set.
    pub fn screenshot(&mut self, name: &str) {
        let Some(folder) = env::var_os("IXL_SCREENSHOTS") else {
            return;
        };
        let size = self.eval(
            "({ x: 0, y: 0, scale: 1, width: innerWidth, \
             height: Math.min(document.documentElement.scrollHeight, 1800) })",
        );
        let picture = self.call(
            "Page.captureScreenshot",
            json!({ "captureBeyondViewport": true, "clip": size }),
        );
        let bytes = BASE64_STANDARD.decode(picture["data"].as_str().unwrap());
        let path = Path::new(&folder).join(format!("{name}.png"));
        fs::write(path, bytes.unwrap()).unwrap();
    }
}

impl Drop for Browser {
    /// It ends when its pipe closes.
    fn drop(&mut self) {
        drop(self.process.stdin.take());
        let _ = self.process.wait();
    }
}
