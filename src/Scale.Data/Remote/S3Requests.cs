using System.Buffers;
using System.Net;
using Amazon.S3.Model;
using Scale.Data.Stores;

namespace Scale.Data.Remote;

/// <summary>One page of a listing. The token leads to the next, and is null after the last.</summary>
internal sealed record ListingPage(List<(string Key, FileStamp Stamp)> Objects, List<string> Prefixes, string? Token);

/// <summary>The three requests that are made of S3. Each is tried again as <see cref="S3Retries"/> says.</summary>
internal sealed class S3Requests(int? mostAttempts, CancellationToken cancel)
{
    private const int BufferBytes = 1 << 18;

    private readonly S3Retries retries = new(mostAttempts, cancel);

    /// <summary>Takes the next bytes of a range, with their place in it.</summary>
    public delegate void Receiver(ReadOnlySpan<byte> bytes, int place);

    /// <summary>An object's stamp, or null if there is no such object.</summary>
    public FileStamp? Head(ObjectAddress address)
    {
        try
        {
            var request = new GetObjectMetadataRequest { BucketName = address.Bucket, Key = address.Key };
            GetObjectMetadataResponse found = Wait(deadline =>
                S3Client.Shared.GetObjectMetadataAsync(request, deadline.Token)
            );
            return Stamp(found.ContentLength, found.LastModified, found.ETag);
        }
        catch (FileNotFoundException)
        {
            return null;
        }
    }

    /// <param name="folder">The prefix to list.</param>
    /// <param name="deep">Whether to list the objects at every depth, and not the prefixes.</param>
    /// <param name="token">That of the page before, if any.</param>
    public ListingPage List(ObjectAddress folder, bool deep, string? token = null)
    {
        var request = new ListObjectsV2Request
        {
            BucketName = folder.Bucket,
            Prefix = folder.Prefix,
            Delimiter = deep ? null : "/",
            ContinuationToken = token,
        };
        ListObjectsV2Response page = Wait(deadline => S3Client.Shared.ListObjectsV2Async(request, deadline.Token));
        bool goesOn = page.IsTruncated == true;
        if (page.IsTruncated is null || (goesOn && string.IsNullOrEmpty(page.NextContinuationToken)))
        {
            throw new IOException("the server's listing does not say where it goes on, so objects may be missing.");
        }

        return new(
            (page.S3Objects ?? []).ConvertAll(item => (item.Key, Stamp(item.Size ?? 0, item.LastModified, item.ETag))),
            page.CommonPrefixes ?? [],
            goesOn ? page.NextContinuationToken : null
        );
    }

    /// <summary>Every object of a listing, through all its pages.</summary>
    public IEnumerable<(string Key, FileStamp Stamp)> ListAll(ObjectAddress folder, bool deep)
    {
        string? token = null;
        do
        {
            ListingPage page = List(folder, deep, token);
            foreach ((string Key, FileStamp Stamp) item in page.Objects)
            {
                yield return item;
            }

            token = page.Token;
        } while (token is not null);
    }

    /// <summary>Reads a range of the object that has this stamp. After a cut it asks only for the rest.</summary>
    public async Task GetAsync(ObjectAddress address, FileStamp stamp, long start, int length, Receiver receive)
    {
        int received = 0;
        byte[] buffer = ArrayPool<byte>.Shared.Rent(BufferBytes);
        try
        {
            await retries.RunAsync(AttemptAsync).ConfigureAwait(false);
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }

        async Task<int> AttemptAsync(CancellationTokenSource deadline)
        {
            var request = new GetObjectRequest
            {
                BucketName = address.Bucket,
                Key = address.Key,
                ByteRange = new(start + received, start + length - 1),
                EtagToMatch = $"\"{stamp.Tag}\"",
            };
            using GetObjectResponse response = await S3Client
                .Shared.GetObjectAsync(request, deadline.Token)
                .ConfigureAwait(false);
            RequireRange(response, stamp, start + received, length - received);
            while (received < length)
            {
                deadline.CancelAfter(S3Retries.LongestSilence);
                Memory<byte> part = buffer.AsMemory(0, Math.Min(BufferBytes, length - received));
                await S3Retries.ReadBodyAsync(response.ResponseStream, part, deadline.Token).ConfigureAwait(false);
                receive(part.Span, received);
                received += part.Length;
            }

            return received;
        }
    }

    /// <summary>Some servers ignore the condition or the range, so the answer is checked for both.</summary>
    private static void RequireRange(GetObjectResponse response, FileStamp stamp, long start, int length)
    {
        if (Unquoted(response.ETag) != stamp.Tag)
        {
            throw S3Retries.Replaced();
        }

        bool isRight =
            response.HttpStatusCode == HttpStatusCode.PartialContent
                ? response.ContentRange == $"bytes {start}-{start + length - 1}/{stamp.Length}"
                : start == 0;
        if (!isRight)
        {
            throw new IOException("the server answered with other bytes than the range that was asked for.");
        }
    }

    private static FileStamp Stamp(long length, DateTime? modified, string? tag) =>
        new(length, modified ?? default, Unquoted(tag));

    private static string Unquoted(string? tag)
    {
        if (string.IsNullOrEmpty(tag))
        {
            throw new IOException("the server gives no ETag, so a replaced object would go unnoticed.");
        }

        return tag.Trim('"');
    }

    private T Wait<T>(Func<CancellationTokenSource, Task<T>> attempt) =>
        Task.Run(() => retries.RunAsync(attempt)).GetAwaiter().GetResult();
}
