namespace Scale.Testing;

/// <summary>The settings that keep the AWS SDK on this machine: a loopback server, dummy keys and no metadata.</summary>
internal static class AwsSettings
{
    /// <summary>The one pair of keys that s3rver knows.</summary>
    public const string Key = "S3RVER";

    /// <summary>The loopback port of this process and, unless they are told another, of its children.</summary>
    public static int Port { get; } = Loopback.FreePort();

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
            Endpoint(Port),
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

    public static (string Name, string Value) Endpoint(int port) => ("AWS_ENDPOINT_URL", $"http://127.0.0.1:{port}");
}
