using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Scale.Testing;

/// <summary>A Redis of its own on a free loopback port, which keeps nothing on disk.</summary>
internal sealed class RedisServer : IDisposable
{
    public const string Password = "open-sesame-4711";

    private readonly Child server;
    private readonly int port;

    public RedisServer()
    {
        using (var probe = new TcpListener(IPAddress.Loopback, 0))
        {
            probe.Start();
            port = ((IPEndPoint)probe.LocalEndpoint).Port;
        }

        server = new("redis-server", ["--bind", "127.0.0.1", "--port", $"{port}", "--save", "", "--requirepass", Password]);
        Await(server, "Ready to accept connections");
    }

    public static bool IsInstalled => (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator).Any(folder => File.Exists(Path.Combine(folder, "redis-server")));

    /// <summary>Waits until a process has printed some text.</summary>
    public static Child Await(Child child, string text)
    {
        for (var clock = Stopwatch.StartNew(); !Printed(); Thread.Sleep(5))
        {
            if ((child.Process.HasExited || clock.Elapsed > TimeSpan.FromMinutes(2)) && child.Wait(1) is var ended && !Printed())
            {
                throw new InvalidOperationException($"It never printed \"{text}\": {ended.Output}{ended.Errors}");
            }
        }

        return child;

        bool Printed() => (child.Output + child.Errors).Contains(text, StringComparison.Ordinal);
    }

    /// <summary>Each database holds a separate cluster.</summary>
    public string Url(int database = 0) => $"redis://:{Password}@127.0.0.1:{port}/{database}";

    public void Dispose() => server.Dispose();
}
