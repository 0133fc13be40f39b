using Amazon;
using Amazon.Runtime;
using Amazon.S3;
using Amazon.S3.Model;

namespace Scale.Data.Remote;

/// <summary>The process's one client of S3, made on first use from the SDK's usual settings.</summary>
internal static class S3Client
{
    private const int DefaultAttempts = 10;

    /// <summary>Threads that the pool may start at once for responses, while readers hold its usual ones.</summary>
    private const int SpareThreads = 8;

    // A failure is not remembered, since a worker outlives it.
    private static readonly Lock Creating = new();
    private static AmazonS3Client? client;

    public static AmazonS3Client Shared
    {
        get
        {
            lock (Creating)
            {
                return client ??= Create();
            }
        }
    }

    public static int MostAttempts =>
        int.TryParse(Variable("AWS_MAX_ATTEMPTS"), out int attempts) && attempts > 0 ? attempts : DefaultAttempts;

    public static IOException NoCredentials() =>
        new(
            "no AWS credentials can be had. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, "
                + "or give this machine a role."
        );

    /// <summary>The host and port to which a client would send a request. Nothing is sent.</summary>
    public static string ServerOf(AmazonS3Client sender) =>
        new Uri(
            sender.DetermineServiceOperationEndpoint(new ListObjectsV2Request { BucketName = "any" }).URL
        ).Authority;

    private static AmazonS3Client Create()
    {
        var config = new AmazonS3Config
        {
            MaxErrorRetry = 0,
            RetryMode = RequestRetryMode.Standard,
            ResponseChecksumValidation = ResponseChecksumValidation.WHEN_REQUIRED,
        };
        string? region = Variable("AWS_REGION") ?? Variable("AWS_DEFAULT_REGION");
        string? endpoint = Endpoint(config);
        if (endpoint is not null)
        {
            // The SDK reads the endpoint from its settings, but lets a region outrank it unless it is assigned.
            config.ServiceURL = endpoint;

            // Other servers than Amazon's seldom have a host name for each bucket.
            config.ForcePathStyle = true;
            config.AuthenticationRegion = region
                ?? FallbackRegionFactory.GetRegionEndpoint(includeInstanceMetadata: false)?.SystemName;
        }
        else if (region is not null)
        {
            config.RegionEndpoint = RegionEndpoint.GetBySystemName(region);
        }
        else if (config.RegionEndpoint is null)
        {
            throw new IOException("no region is known. Set AWS_REGION, or AWS_ENDPOINT_URL for another server.");
        }

        var made = new AmazonS3Client(config);
        if (endpoint is not null && ServerOf(made) != new Uri(endpoint).Authority)
        {
            made.Dispose();
            throw ScaleException.Defect($"The AWS SDK would send requests to another server than AWS_ENDPOINT_URL.");
        }

        ThreadPool.GetMinThreads(out int workers, out int ports);
        ThreadPool.SetMinThreads(workers + SpareThreads, ports);
        return made;
    }

    private static string? Endpoint(AmazonS3Config config)
    {
        try
        {
            return config.ServiceURL;
        }
        catch (Exception fault) when (fault is AmazonClientException or UriFormatException or ArgumentException)
        {
            throw new IOException(
                "the AWS settings cannot be used. AWS_ENDPOINT_URL must be like https://HOST:PORT, "
                    + "and AWS_PROFILE must name a profile."
            );
        }
    }

    private static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}
