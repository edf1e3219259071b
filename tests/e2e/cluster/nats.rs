//! Real NATS servers on loopback. The benchmarks use them too.

use std::fs;
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{self, Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread;
use std::time::Duration;
use tempfile::TempDir;

const PROGRAM: &str = "nats-server";
const ACCOUNTS: &str = "
    accounts {
        APP { jetstream: enabled, users: [{ user: ixl, password: of-the-nodes }] }
        SYS { users: [{ user: sys, password: of-the-system }] }
    }
    system_account: SYS";

/// Dropping it kills them.
pub struct Nats {
    folder: TempDir,
    ports: Vec<u16>,
    servers: Vec<Option<Child>>,
}

/// It is below the ports that the system hands out, so it stays free while its server is down.
fn free_port() -> u16 {
    static TRIED: AtomicU32 = AtomicU32::new(0);
    loop {
        let step = TRIED.fetch_add(1, Ordering::Relaxed);
        let port = 20_000 + (process::id().wrapping_mul(61).wrapping_add(step) % 12_000) as u16;
        if TcpListener::bind(("127.0.0.1", port)).is_ok() {
            return port;
        }
    }
}

impl Nats {
    pub fn is_installed() -> bool {
        Command::new(PROGRAM).arg("-v").output().is_ok()
    }

    /// Three that sync each write.
    pub fn durable() -> Self {
        Self::start(3, "always", "")
    }

    /// So many, which sync at this interval, with `more` in their settings.
    pub fn start(count: usize, sync: &str, more: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
        write("nodes", "ixl:of-the-nodes\n");
        write("system", "sys:of-the-system\n");
        let ports: Vec<_> = (0..count).map(|_| free_port()).collect();
        let routes: Vec<_> = (0..count)
            .map(|_| format!("127.0.0.1:{}", free_port()))
            .collect();
        let all_routes: Vec<_> = routes
            .iter()
            .map(|route| format!("nats://{route}"))
            .collect();
        for (number, (port, route)) in ports.iter().zip(&routes).enumerate() {
            let mut settings = format!(
                "server_name: n{number}\nlisten: 127.0.0.1:{port}\n{ACCOUNTS}\n{more}\n\
                 jetstream {{ store_dir: data{number}, sync_interval: '{sync}' }}\n"
            );
            if count > 1 {
                settings +=
                    &format!("cluster {{ name: c, listen: {route}, routes: {all_routes:?} }}");
            }
            write(&format!("{number}.conf"), &settings);
        }
        let servers = ports.iter().map(|_| None).collect();
        let mut nats = Self {
            folder,
            ports,
            servers,
        };
        nats.revive();
        nats
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn address(&self, number: usize) -> String {
        format!("127.0.0.1:{}", self.ports[number])
    }

    /// The options of a node, but for the system account.
    pub fn access(&self) -> String {
        let urls = (0..self.ports.len()).map(|number| format!("nats://{}", self.address(number)));
        let urls = Vec::from_iter(urls).join(",");
        format!(
            "--cluster {urls} --cluster-credentials {}/nodes",
            self.folder().display()
        )
    }

    /// All the options of a node.
    pub fn options(&self) -> String {
        format!(
            "{} --cluster-system {}/system",
            self.access(),
            self.folder().display()
        )
    }

    pub fn kill(&mut self, number: usize) {
        if let Some(mut server) = self.servers[number].take() {
            let _ = server.kill().and_then(|()| server.wait());
        }
    }

    pub fn kill_all(&mut self) {
        (0..self.servers.len()).for_each(|number| self.kill(number));
    }

    /// Starts those that are down.
    pub fn revive(&mut self) {
        for (number, server) in self.servers.iter_mut().enumerate() {
            let mut command = Command::new(PROGRAM);
            command
                .args(["-c", &format!("{number}.conf")])
                .current_dir(self.folder.path());
            server.get_or_insert_with(|| command.stderr(Stdio::null()).spawn().unwrap());
        }
        for number in 0..self.servers.len() {
            while TcpStream::connect(self.address(number)).is_err() {
                let ended = self.servers[number].as_mut().unwrap().try_wait().unwrap();
                assert_eq!(ended, None, "{PROGRAM} has ended");
                thread::sleep(Duration::from_millis(20));
            }
        }
    }
}

impl Drop for Nats {
    fn drop(&mut self) {
        self.kill_all();
    }
}
