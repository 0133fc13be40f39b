using System.Collections.Concurrent;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Scale.Testing;

internal enum ProxyFault
{
    None,
    SlowDown,
    ServerError,
    Denied,
    CutBeforeAnswer,
    CutInBody,
}

/// <summary>Stands on loopback before an <see cref="S3Server"/>, and counts, delays and spoils its reads.</summary>
internal sealed class S3Proxy : IDisposable
{
    private readonly TcpListener listener;
    private readonly int serverPort;
    private readonly ConcurrentDictionary<TcpClient, bool> clients = new();
    private long bodyBytes;
    private int requests;
    private int faults;

    /// <summary>It listens at the endpoint of <see cref="AwsSettings"/>, so there can be only one at a time.</summary>
    public S3Proxy(S3Server server)
    {
        serverPort = server.Port;
        listener = new(IPAddress.Loopback, AwsSettings.Port);
        listener.Start();
        new Thread(Accept) { IsBackground = true }.Start();
    }

    public TimeSpan Delay { get; set; }

    /// <summary>The most entries in a page of a listing, if fewer than the server's thousand.</summary>
    public int? PageSize { get; set; }

    /// <summary>Chooses a request's fate from its first line, such as "GET /lake/a.parquet HTTP/1.1".</summary>
    public Func<string, ProxyFault> Spoil { get; set; } = _ => ProxyFault.None;

    public long BodyBytes => Interlocked.Read(ref bodyBytes);

    public int Requests => requests;

    public int Faults => faults;

    /// <summary>Spoils a share of the requests, in each of the ways that should pass.</summary>
    public static Func<string, ProxyFault> AtRandom(double share, int seed)
    {
        ProxyFault[] kinds =
        [
            ProxyFault.SlowDown,
            ProxyFault.ServerError,
            ProxyFault.CutBeforeAnswer,
            ProxyFault.CutInBody,
        ];
        var random = new System.Random(seed);
        return _ =>
        {
            lock (random)
            {
                return random.NextDouble() < share ? kinds[random.Next(kinds.Length)] : ProxyFault.None;
            }
        };
    }

    public void Dispose()
    {
        listener.Dispose();
        foreach (TcpClient client in clients.Keys)
        {
            client.Dispose();
        }
    }

    /// <summary>The lines up to the first empty one, or null if the connection ends first.</summary>
    private static string? ReadHead(Stream stream)
    {
        var head = new StringBuilder();
        while (head.Length < 4 || !(head[^1] == '\n' && head[^3] == '\n'))
        {
            int letter = stream.ReadByte();
            if (letter < 0)
            {
                return null;
            }

            head.Append((char)letter);
        }

        return head.ToString();
    }

    private static long ContentLength(string head)
    {
        const string Name = "content-length:";
        string line = head.Split("\r\n").Single(line => line.StartsWith(Name, StringComparison.OrdinalIgnoreCase));
        return long.Parse(line[Name.Length..], CultureInfo.InvariantCulture);
    }

    /// <summary>Like some servers' refusals, it quotes the request with its keys.</summary>
    private static byte[] Refusal(ProxyFault fault, string request, bool withBody)
    {
        (int status, string code) = fault switch
        {
            ProxyFault.SlowDown => (503, "SlowDown"),
            ProxyFault.Denied => (403, "AccessDenied"),
            _ => (500, "InternalError"),
        };
        string body = $"<Error><Code>{code}</Code><Message>{WebUtility.HtmlEncode(request)}</Message></Error>";
        return Encoding.Latin1.GetBytes(
            $"HTTP/1.1 {status} {code}\r\nContent-Type: application/xml\r\nContent-Length: {body.Length}\r\n\r\n"
                + (withBody ? body : "")
        );
    }

    private void Accept()
    {
        try
        {
            while (true)
            {
                TcpClient client = listener.AcceptTcpClient();
                clients[client] = true;
                new Thread(() => Serve(client)) { IsBackground = true }.Start();
            }
        }
        catch (Exception stopped) when (stopped is SocketException or InvalidOperationException)
        {
            // It has been disposed of.
        }
    }

    private void Serve(TcpClient client)
    {
        try
        {
            client.NoDelay = true;
            using var server = new TcpClient("127.0.0.1", serverPort) { NoDelay = true };
            using var fromClient = new BufferedStream(client.GetStream());
            using var fromServer = new BufferedStream(server.GetStream());
            byte[] buffer = new byte[1 << 18];
            bool isOpen = true;
            while (isOpen && ReadHead(fromClient) is { } request)
            {
                isOpen = Answer(request, client.GetStream(), server.GetStream(), fromServer, buffer);
            }
        }
        catch (Exception cut) when (cut is IOException or SocketException or InvalidOperationException)
        {
            // One side has gone, and the other sees the connection close.
        }
        finally
        {
            clients.TryRemove(client, out _);
            client.Dispose();
        }
    }

    /// <summary>Answers one request, and says whether the connection goes on.</summary>
    private bool Answer(string request, Stream toClient, Stream toServer, Stream fromServer, byte[] buffer)
    {
        Interlocked.Increment(ref requests);
        Thread.Sleep(Delay);
        bool hasBody = !request.StartsWith("HEAD", StringComparison.Ordinal);
        ProxyFault fault = Spoil(request[..request.IndexOf('\r')]);
        Interlocked.Add(ref faults, fault == ProxyFault.None ? 0 : 1);
        if (fault == ProxyFault.CutBeforeAnswer)
        {
            return false;
        }

        if (fault is not (ProxyFault.None or ProxyFault.CutInBody))
        {
            toClient.Write(Refusal(fault, request, hasBody));
            return true;
        }

        if (PageSize is { } size)
        {
            request = request.Replace("list-type=2", $"list-type=2&max-keys={size}");
        }

        toServer.Write(Encoding.Latin1.GetBytes(request));
        if (ReadHead(fromServer) is not { } head)
        {
            return false;
        }

        toClient.Write(Encoding.Latin1.GetBytes(head));
        long left = hasBody ? ContentLength(head) / (fault == ProxyFault.CutInBody ? 2 : 1) : 0;
        while (left > 0)
        {
            int read = fromServer.ReadAtLeast(buffer.AsSpan(0, (int)Math.Min(left, buffer.Length)), 1);
            Interlocked.Add(ref bodyBytes, read);
            toClient.Write(buffer, 0, read);
            left -= read;
        }

        return fault == ProxyFault.None;
    }
}
