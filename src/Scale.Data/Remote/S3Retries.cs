using System.Net;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Xml;
using Amazon.Runtime;

namespace Scale.Data.Remote;

/// <summary>Tries a request again after a failure that may pass, and puts every failure in words.</summary>
/// <remarks>
/// The SDK's own retries end where a body begins, so they are turned off. No text of a server's is passed on but its
/// error code, since a refusal may quote the request with its keys.
/// </remarks>
internal sealed class S3Retries(int? mostAttempts, CancellationToken cancel)
{
    public static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(30);

    private const int LongestErrorCode = 40;
    private const double FirstPauseSeconds = 0.05;
    private const double LongestPauseSeconds = 20;

    public static IOException Replaced() =>
        new("it has been replaced since the run listed it. Restore it, or add --overwrite to start afresh.");

    /// <summary>Fills a buffer from a response. A failure here is the network's, unlike one to keep the bytes.</summary>
    public static async ValueTask ReadBodyAsync(Stream body, Memory<byte> buffer, CancellationToken deadline)
    {
        try
        {
            await body.ReadExactlyAsync(buffer, deadline).ConfigureAwait(false);
        }
        catch (IOException cut)
        {
            throw new HttpIOException(HttpRequestError.ResponseEnded, innerException: cut);
        }
    }

    /// <summary>Runs attempts until one succeeds.</summary>
    /// <param name="attempt">Is given its deadline, which it may put off while bytes arrive.</param>
    public async Task<T> RunAsync<T>(Func<CancellationTokenSource, Task<T>> attempt)
    {
        for (int attempts = 1; ; attempts++)
        {
            using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
            deadline.CancelAfter(LongestSilence);
            try
            {
                return await attempt(deadline).ConfigureAwait(false);
            }
            catch (Exception) when (cancel.IsCancellationRequested)
            {
                throw new OperationCanceledException(cancel);
            }
            catch (Exception fault) when (PassingCause(fault) is { } cause)
            {
                if (attempts >= (mostAttempts ?? S3Client.MostAttempts))
                {
                    throw new StoreUnavailableException(
                        $"{cause}, and {attempts} attempts have failed. Run the command again when the store is back."
                    );
                }
            }
            catch (Exception fault) when (Lasting(fault) is { } explained)
            {
                throw explained;
            }

            // The random share keeps many readers from coming back at the same moment.
            double pause = Math.Min(FirstPauseSeconds * Math.Pow(2, attempts - 1), LongestPauseSeconds);
            double share = 0.5 + (System.Random.Shared.NextDouble() / 2);
            await Task.Delay(TimeSpan.FromSeconds(pause * share), cancel).ConfigureAwait(false);
        }
    }

    /// <summary>A clause that names a failure, if it is of a kind that may pass.</summary>
    private static string? PassingCause(Exception? fault) =>
        fault switch
        {
            null => null,
            AmazonServiceException { StatusCode: >= HttpStatusCode.BadRequest } refusal => IsBusy(refusal)
                ? Answer(refusal)
                : null,
            OperationCanceledException or TimeoutException => "the server does not answer",
            HttpRequestException { InnerException: AuthenticationException } => null,
            SocketException socket => $"the connection to the server fails ({socket.SocketErrorCode})",
            HttpRequestException or HttpIOException or XmlException or AmazonUnmarshallingException => PassingCause(
                fault.InnerException
            ) ?? "the connection to the server is cut",
            _ => PassingCause(fault.InnerException),
        };

    private static bool IsBusy(AmazonServiceException refusal) =>
        refusal.StatusCode
            is HttpStatusCode.RequestTimeout
                or HttpStatusCode.TooManyRequests
                or (>= HttpStatusCode.InternalServerError and not HttpStatusCode.NotImplemented)
        || refusal.ErrorCode is "RequestTimeout" or "SlowDown" or "Throttling";

    private static Exception? Lasting(Exception fault) =>
        fault switch
        {
            AmazonServiceException { StatusCode: not 0 } refusal => Refusal(refusal),
            HttpRequestException => new IOException(
                "the server's certificate is not trusted. Name its authority in SSL_CERT_FILE."
            ),
            AmazonServiceException or AmazonClientException => S3Client.NoCredentials(),
            _ => null,
        };

    private static Exception Refusal(AmazonServiceException refusal) =>
        refusal switch
        {
            { ErrorCode: "NoSuchBucket" } => new DirectoryNotFoundException("there is no such bucket."),
            { StatusCode: HttpStatusCode.NotFound } => new FileNotFoundException("there is no such object."),
            { StatusCode: HttpStatusCode.PreconditionFailed or HttpStatusCode.RequestedRangeNotSatisfiable } =>
                Replaced(),
            { ErrorCode: "InvalidObjectState" } => new IOException("it is archived. Restore it first."),
            { StatusCode: HttpStatusCode.MovedPermanently } or { ErrorCode: "AuthorizationHeaderMalformed" } =>
                new IOException("the bucket is in another region. Set AWS_REGION to the bucket's."),

            // An answer to HEAD has no body, so its code is only the name of its status.
            { ErrorCode: "AccessDenied" or "Forbidden" } => new UnauthorizedAccessException(
                $"{Answer(refusal)}. The keys need s3:GetObject on the data and s3:ListBucket on its prefix."
            ),
            _ => new IOException($"{Answer(refusal)}. Check the keys, AWS_REGION and AWS_ENDPOINT_URL."),
        };

    private static string Answer(AmazonServiceException refusal)
    {
        bool isWord = refusal.ErrorCode is { Length: <= LongestErrorCode } code && code.All(char.IsAsciiLetter);
        return $"the server answers {(int)refusal.StatusCode} {(isWord ? refusal.ErrorCode : "")}".TrimEnd();
    }
}
