//! Takes a page's long messages as bytes, on a port of the loopback address. Its answer comes once
//! there is room for the message, so a page cannot run ahead of the disk.

use std::{
    io::{self, BufRead, BufReader, Read, Write},
    net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream},
};

const MOST_HEAD_BYTES: u64 = 64 << 10;
const MOST_BODY_BYTES: usize = 512 << 20;
const STORED: &[u8] =
    b"HTTP/1.1 200 OK\r\nAccess-Control-Allow-Origin: *\r\nContent-Length: 6\r\n\r\nstored";
const REFUSED: &[u8] = b"HTTP/1.1 403 Forbidden\r\nConnection: close\r\nContent-Length: 0\r\n\r\n";

pub struct Uploads {
    pub socket: SocketAddr,
    /// Its path is a secret, without which nothing is taken.
    pub url: String,
}

/// `take` says whether it has taken a message.
pub fn listen(take: impl Fn(Vec<u8>) -> bool + Clone + Send + 'static) -> io::Result<Uploads> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let mut secret = [0; 16];
    getrandom::fill(&mut secret).map_err(io::Error::other)?;
    let (socket, path) = (listener.local_addr()?, format!("/{:032x}", u128::from_le_bytes(secret)));
    let url = format!("http://{socket}{path}");
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let (path, take) = (path.clone(), take.clone());
            // With no thread to be had, the page sends the slower way.
            let _ = std::thread::Builder::new().spawn(move || serve(&stream, &path, take));
        }
    });
    Ok(Uploads { socket, url })
}

/// The length of the body, if the request is one of the recorder's.
fn body_bytes(head: &[u8], path: &str) -> Option<usize> {
    let mut headers = [httparse::EMPTY_HEADER; 64];
    let mut request = httparse::Request::new(&mut headers);
    let is_ours = request.parse(head).ok()?.is_complete()
        && (request.method, request.path) == (Some("POST"), Some(path));
    let length =
        request.headers.iter().find(|it| it.name.eq_ignore_ascii_case("content-length"))?;
    let length = str::from_utf8(length.value).ok()?.parse().ok()?;
    (is_ours && length <= MOST_BODY_BYTES).then_some(length)
}

fn serve(mut stream: &TcpStream, path: &str, take: impl Fn(Vec<u8>) -> bool) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let mut reader = BufReader::new(stream);
    loop {
        let (mut head, mut lines) = (Vec::new(), reader.by_ref().take(MOST_HEAD_BYTES));
        while !head.ends_with(b"\r\n\r\n") && lines.read_until(b'\n', &mut head)? > 0 {}
        let Some(length) = body_bytes(&head, path) else { return stream.write_all(REFUSED) };
        let mut body = vec![0; length];
        reader.read_exact(&mut body)?;
        stream.write_all(if take(body) { STORED } else { REFUSED })?;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_post_to_the_secret_path_is_taken() {
        let (sender, taken) = std::sync::mpsc::channel();
        let Uploads { socket, url } = listen(move |body| sender.send(body).is_ok()).unwrap();
        assert!(socket.ip().is_loopback());
        let status = |method: &str, path: &str| {
            let mut stream = TcpStream::connect(socket).unwrap();
            let request = format!("{method} /{path} HTTP/1.1\r\nContent-Length: 2\r\n\r\nab");
            stream.write_all(request.as_bytes()).unwrap();
            BufReader::new(stream).lines().next().unwrap().unwrap()[9..12].to_owned()
        };
        let secret = url.rsplit('/').next().unwrap();
        let statuses = [status("POST", ""), status("GET", secret), status("POST", secret)];
        assert_eq!(statuses, ["403", "403", "200"]);
        assert_eq!(Vec::from_iter(taken.try_iter()), [b"ab"]);
    }
}
