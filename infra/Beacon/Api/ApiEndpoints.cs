using System.Buffers;
using System.IO.Pipelines;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Muster.Beacon.Protocol;
using Muster.Beacon.Settings;

namespace Muster.Beacon.Api;

/// <summary><c>POST /api/METHOD</c>, for callers that hold the API key.</summary>
internal static class ApiEndpoints
{
    public const int MaxBodyBytes = 32 * 1024 * 1024;

    public static void MapApi(this IEndpointRouteBuilder routes, BeaconSettings settings)
    {
        var api = routes.ServiceProvider.GetRequiredService<ServerApi>();
        var key = Encoding.UTF8.GetBytes(settings.ApiKey);
        routes.MapPost("/api/batch", Serve(key, ApiCall.ReadBatch, api.RunBatchAsync, ApiJson.Default.BatchReply));
        foreach (var (method, read) in ApiCall.Methods)
        {
            routes.MapPost($"/api/{method}", Serve(key, read, api.RunAsync, ApiJson.Default.ApiReply));
        }
    }

    private static RequestDelegate Serve<TCall, TReply>(
        byte[] key, Func<JsonElement, TCall> read, Func<TCall, ValueTask<TReply>> run, JsonTypeInfo<TReply> replyType)
        where TCall : class => async http =>
    {
        var offered = Encoding.UTF8.GetBytes(http.Request.Headers["X-API-Key"].ToString());
        if (key.Length == 0 || !CryptographicOperations.FixedTimeEquals(offered, key))
        {
            http.Response.StatusCode = StatusCodes.Status401Unauthorized;
            return;
        }

        try
        {
            var call = await ReadBodyAsync(http.Request.BodyReader, read) ?? throw new BadHttpRequestException("Malformed JSON.");
            var reply = JsonSerializer.SerializeToUtf8Bytes(await run(call), replyType);
            (http.Response.ContentType, http.Response.ContentLength) = ("application/json", reply.Length);
            await http.Response.BodyWriter.WriteAsync(reply);
        }
        catch (BadHttpRequestException ex)
        {
            http.Response.StatusCode = ex.StatusCode;
        }
    };

    private static async ValueTask<T?> ReadBodyAsync<T>(PipeReader body, Func<JsonElement, T> read) where T : class
    {
        var received = await body.ReadAsync();
        while (!received.IsCompleted)
        {
            body.AdvanceTo(received.Buffer.Start, received.Buffer.End);
            received = await body.ReadAsync();
        }

        var length = (int)received.Buffer.Length;
        using var whole = MemoryPool<byte>.Shared.Rent(length);
        received.Buffer.CopyTo(whole.Memory.Span);
        body.AdvanceTo(received.Buffer.End);
        return JsonFields.Parse(whole.Memory[..length], read);
    }
}
