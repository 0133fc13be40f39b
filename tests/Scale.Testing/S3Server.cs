namespace Scale.Testing;

/// <summary>An s3rver of its own on a free loopback port, with one bucket in a temporary folder.</summary>
internal sealed class S3Server : IDisposable
{
    public const string Bucket = "lake";

    private readonly ScratchFolder storage = new();
    private readonly HttpClient client = new(new SocketsHttpHandler { UseProxy = false })
    {
        Timeout = TimeSpan.FromMinutes(10),
    };
    private readonly Child server;

    public S3Server()
    {
        // It makes the tokens of a paged listing with DES, which Node has only among its legacy ciphers.
        server = new(
            "s3rver",
            ["-d", storage.Root, "-a", "127.0.0.1", "-p", $"{Port}", "--silent", "--configure-bucket", Bucket],
            ("NODE_OPTIONS", "--openssl-legacy-provider")
        );
        server.WaitFor("listening on");
    }

    public static bool IsInstalled => Child.IsOnPath("s3rver");

    public int Port { get; } = Loopback.FreePort();

    /// <summary>Uploads a file, or all that a folder holds, and gives its s3:// path.</summary>
    public string Upload(string local, string key)
    {
        if (Directory.Exists(local))
        {
            Parallel.ForEach(
                Directory.GetFiles(local, "*", SearchOption.AllDirectories),
                new ParallelOptions { MaxDegreeOfParallelism = 4 },
                file => Upload(file, $"{key}/{Path.GetRelativePath(local, file)}")
            );
        }
        else
        {
            Send(HttpMethod.Put, key, new StreamContent(File.OpenRead(local)));
        }

        return $"s3://{Bucket}/{key}";
    }

    public void Delete(string key) => Send(HttpMethod.Delete, key, content: null);

    public void Dispose()
    {
        client.Dispose();
        server.Dispose();
        storage.Dispose();
    }

    private void Send(HttpMethod method, string key, HttpContent? content)
    {
        string path = string.Join('/', key.Split('/').Select(Uri.EscapeDataString));
        using var request = new HttpRequestMessage(method, $"http://127.0.0.1:{Port}/{Bucket}/{path}")
        {
            Content = content,
        };
        client.Send(request).EnsureSuccessStatusCode().Dispose();
    }
}
