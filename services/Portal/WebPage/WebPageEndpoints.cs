using System.Security.Cryptography;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.StaticFiles;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;

namespace Muster.Portal.WebPage;

/// <summary>Serves what Web.targets embedded. The page routes by the URL's fragment, so it has one address.</summary>
internal static class WebPageEndpoints
{
    private const int NonceBytes = 18;

    private static readonly string[] Reads = [HttpMethods.Get, HttpMethods.Head];
    private static readonly FileExtensionContentTypeProvider MediaTypes = new();
    private static readonly string Index = ReadIndex();

    /// <summary>Compresses only the assets: the size of a compressed answer can betray a secret in it.</summary>
    public static IServiceCollection AddWebPage(this IServiceCollection services) =>
        services.AddResponseCompression(options => options.MimeTypes = ["text/javascript", "text/css", "image/svg+xml"]);

    public static void MapWebPage(this IEndpointRouteBuilder routes)
    {
        var page = routes.MapGroup("").ExcludeFromDescription();
        page.MapMethods("/", Reads, ServeIndex);
        page.MapMethods("/assets/{name}", Reads, ServeAsset);
    }

    private static ContentHttpResult ServeIndex(HttpContext context, PublicAddress address)
    {
        var nonce = Convert.ToHexStringLower(RandomNumberGenerator.GetBytes(NonceBytes));
        Harden(context.Response.Headers, ContentPolicy.ForPage(nonce, address.WebSocketUrl(context.Request)));
        context.Response.Headers.CacheControl = "no-store";
        return TypedResults.Text(Index.Replace("{{nonce}}", nonce, StringComparison.Ordinal), "text/html; charset=utf-8");
    }

    private static Results<FileStreamHttpResult, ProblemHttpResult> ServeAsset(string name, HttpResponse response)
    {
        if (!MediaTypes.TryGetContentType(name, out var mediaType) || Open($"assets/{name}") is not { } content)
        {
            return Problems.NotFound("There is no such file. If Muster has been upgraded, load the page again.");
        }

        Harden(response.Headers, ContentPolicy.ForAsset);

        // An asset's name holds a hash of its content.
        response.Headers.CacheControl = "public, max-age=31536000, immutable";
        return TypedResults.Stream(content, mediaType);
    }

    private static void Harden(IHeaderDictionary headers, string policy)
    {
        headers.ContentSecurityPolicy = policy;
        headers.XContentTypeOptions = "nosniff";
        headers.XFrameOptions = "DENY";
        headers["Referrer-Policy"] = "same-origin";
        headers["Cross-Origin-Resource-Policy"] = "same-origin";
        headers["Permissions-Policy"] = "camera=(), geolocation=(), microphone=()";
    }

    private static Stream? Open(string name) => typeof(WebPageEndpoints).Assembly.GetManifestResourceStream(name);

    private static string ReadIndex()
    {
        using var reader = new StreamReader(Open("index.html")!);
        return reader.ReadToEnd();
    }
}
