namespace Scale.Data.Remote;

/// <summary>An object or a prefix in S3. The key has no slash at either end, and is empty for the bucket.</summary>
internal readonly record struct ObjectAddress(string Bucket, string Key)
{
    public const string Scheme = "s3://";

    /// <summary>What the keys below this address begin with.</summary>
    public string Prefix => Key.Length == 0 ? "" : Key + "/";

    /// <summary>The prefix that holds this address, or null for a bucket.</summary>
    public ObjectAddress? Parent =>
        Key.Length == 0 ? null : this with { Key = Key[..Math.Max(Key.LastIndexOf('/'), 0)] };

    public string Name => Key[(Key.LastIndexOf('/') + 1)..];

    public static bool IsNamedBy(string path) => path.StartsWith(Scheme, StringComparison.Ordinal);

    public static ObjectAddress Parse(string path)
    {
        if (!IsNamedBy(path))
        {
            throw ScaleException.Defect($"{path} was taken for an object in S3.");
        }

        string[] parts = path[Scheme.Length..].TrimEnd('/').Split('/', 2);
        if (parts[0].Contains('@') || parts[0].Contains(':'))
        {
            // The text is not repeated, since it may hold a secret.
            throw ScaleException.Usage(
                $"An s3:// path holds only a bucket and a key. Give the keys in AWS_ACCESS_KEY_ID and "
                    + $"AWS_SECRET_ACCESS_KEY or in a profile, and the server in AWS_ENDPOINT_URL."
            );
        }

        if (
            parts[0].Length == 0
            || !parts[0].All(letter => char.IsAsciiLetterOrDigit(letter) || ".-_".Contains(letter))
        )
        {
            throw ScaleException.Usage($"{path} does not begin with the name of a bucket, as s3://lake/flights does.");
        }

        string key = parts.Length == 1 ? "" : parts[1];
        if (key.Length > 0 && !IsPlain(key))
        {
            throw ScaleException.Usage($"{path} has an empty part, a . or a .. in its key. Write the key in full.");
        }

        return new(parts[0], key);
    }

    /// <summary>Whether a key means the same to every server and proxy, some of which tidy such parts away.</summary>
    public static bool IsPlain(string key) => !key.Split('/').Any(part => part is "" or "." or "..");

    public bool Holds(ObjectAddress other) =>
        Bucket == other.Bucket && (Key == other.Key || other.Key.StartsWith(Prefix, StringComparison.Ordinal));

    public override string ToString() => Key.Length == 0 ? Scheme + Bucket : $"{Scheme}{Bucket}/{Key}";
}
