namespace Scale.Testing;

/// <summary>A Redis of its own on a free loopback port, which keeps nothing on disk.</summary>
internal sealed class RedisServer : IDisposable
{
    public const string Password = "open-sesame-4711";

    private readonly Child server;
    private readonly int port = Loopback.FreePort();

    public RedisServer()
    {
        server = new(
            "redis-server",
            ["--bind", "127.0.0.1", "--port", $"{port}", "--save", "", "--requirepass", Password]
        );
        server.WaitFor("Ready to accept connections");
    }

    public static bool IsInstalled => Child.IsOnPath("redis-server");

    /// <summary>Each database holds a separate cluster.</summary>
    public string Url(int database = 0) => $"redis://:{Password}@127.0.0.1:{port}/{database}";

    public void Dispose() => server.Dispose();
}
