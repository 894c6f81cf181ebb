//! A web server on the loopback address that answers as a test says.

use std::{
    io::{BufRead, BufReader, Write},
    net::{TcpListener, TcpStream},
    path::PathBuf,
    sync::{Arc, Mutex},
};

#[derive(Clone, Debug)]
pub struct Request {
    /// The path and query, or for a proxy the whole address.
    pub target: String,
    pub method: String,
    /// Counts the connections before this one.
    pub connection: usize,
    headers: Vec<(String, String)>,
}

impl Request {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn path(&self) -> &str {
        self.target.split('?').next().unwrap()
    }

    /// The first and last byte asked for.
    pub fn range(&self) -> Option<[u64; 2]> {
        let (first, last) = self.header("range")?.strip_prefix("bytes=")?.split_once('-')?;
        Some([first, last].map(|number| number.parse().unwrap()))
    }
}

pub struct Response {
    pub status: u16,
    pub headers: Vec<(&'static str, String)>,
    pub body: Vec<u8>,
    /// Hang up after half of the body.
    pub breaks: bool,
}

impl Response {
    pub fn new(status: u16, body: impl Into<Vec<u8>>) -> Self {
        Self { status, headers: Vec::new(), body: body.into(), breaks: false }
    }

    pub fn with(mut self, name: &'static str, value: impl ToString) -> Self {
        self.headers.push((name, value.to_string()));
        self
    }

    pub fn redirect(to: &str) -> Self {
        Self::new(302, "moved").with("location", to)
    }

    /// The range asked for, of a file whose bytes `byte` gives.
    pub fn generated(request: &Request, size: u64, byte: impl Fn(u64) -> u8) -> Self {
        match request.range() {
            None => Self::new(200, Vec::from_iter((0..size).map(byte))),
            Some([first, _]) if first >= size => Self::new(416, ""),
            Some([first, last]) => {
                let last = last.min(size - 1);
                Self::new(206, Vec::from_iter((first..=last).map(byte)))
                    .with("content-range", format!("bytes {first}-{last}/{size}"))
            }
        }
    }

    pub fn ranged(request: &Request, bytes: &[u8]) -> Self {
        Self::generated(request, bytes.len() as u64, |at| bytes[at as usize])
    }

    pub fn file(request: &Request, path: PathBuf) -> Self {
        std::fs::read(path).map_or(Self::new(404, "no"), |bytes| Self::ranged(request, &bytes))
    }
}

pub struct Server {
    pub address: String,
    log: Arc<Mutex<Vec<Request>>>,
}

impl Server {
    pub fn new(answer: impl Fn(&Request) -> Response + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = format!("http://{}", listener.local_addr().unwrap());
        let log = Arc::new(Mutex::new(Vec::new()));
        let (answer, shared_log) = (Arc::new(answer), log.clone());
        std::thread::spawn(move || {
            for (connection, stream) in listener.incoming().flatten().enumerate() {
                let (answer, log) = (answer.clone(), shared_log.clone());
                std::thread::spawn(move || converse(stream, connection, &*answer, &log));
            }
        });
        Self { address, log }
    }

    pub fn of_folder(folder: impl Into<PathBuf>) -> Self {
        let folder = folder.into();
        Self::new(move |request| Response::file(request, folder.join(&request.path()[1..])))
    }

    pub fn url(&self, path: &str) -> String {
        format!("{}/{path}", self.address)
    }

    /// The requests since the last call.
    pub fn take_requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.log.lock().unwrap())
    }
}

fn converse(
    mut stream: TcpStream,
    connection: usize,
    answer: &dyn Fn(&Request) -> Response,
    log: &Mutex<Vec<Request>>,
) -> Option<()> {
    let mut lines = BufReader::new(stream.try_clone().ok()?).lines().map_while(Result::ok);
    loop {
        let first = lines.next()?;
        let mut words = first.split(' ').map(str::to_owned);
        let headers = (&mut lines).map_while(|line| {
            line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()))
        });
        let request = Request {
            method: words.next()?,
            target: words.next()?,
            connection,
            headers: headers.collect(),
        };
        log.lock().unwrap().push(request.clone());
        let mut response = answer(&request);
        if response.headers.iter().all(|(name, _)| *name != "content-length") {
            response.headers.push(("content-length", response.body.len().to_string()));
        }
        let mut head = format!("HTTP/1.1 {} Status\r\n", response.status);
        head.extend(response.headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")));
        let body = &response.body[..response.body.len() >> usize::from(response.breaks)];
        stream.write_all(&[head.as_bytes(), b"\r\n", body].concat()).ok()?;
        if response.breaks {
            return None;
        }
    }
}
