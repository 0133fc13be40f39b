using System.Net;
using System.Net.Sockets;

namespace Scale.Testing;

/// <summary>The settings that keep the AWS SDK on this machine: a loopback server, dummy keys and no metadata.</summary>
internal static class AwsSettings
{
    /// <summary>The one pair of keys that s3rver knows.</summary>
    public const string Key = "S3RVER";

    /// <summary>It never listens. It keeps the system from giving the port to another socket than a proxy's.</summary>
    private static readonly Socket Reservation = Reserve();

    /// <summary>The loopback port to which this process and its children send requests.</summary>
    public static int Port => ((IPEndPoint)Reservation.LocalEndPoint!).Port;

    /// <summary>Replaces all AWS variables. It must run before anything else, since the SDK reads them once.</summary>
    public static void Confine()
    {
        foreach (string name in Environment.GetEnvironmentVariables().Keys)
        {
            if (name.StartsWith("AWS_", StringComparison.Ordinal))
            {
                Environment.SetEnvironmentVariable(name, null);
            }
        }

        (string Name, string Value)[] settings =
        [
            ("AWS_ENDPOINT_URL", $"http://127.0.0.1:{Port}"),
            ("AWS_ACCESS_KEY_ID", Key),
            ("AWS_SECRET_ACCESS_KEY", Key),
            ("AWS_REGION", "us-east-1"),
            ("AWS_EC2_METADATA_DISABLED", "true"),
            ("AWS_CONFIG_FILE", "/dev/null"),
            ("AWS_SHARED_CREDENTIALS_FILE", "/dev/null"),
            ("no_proxy", "127.0.0.1"),
        ];
        Array.ForEach(settings, setting => Environment.SetEnvironmentVariable(setting.Name, setting.Value));
    }

    private static Socket Reserve()
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        return socket;
    }
}
