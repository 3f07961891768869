using System.Text;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;
using Muster.Contracts.Sessions;
using Muster.Hosting.Errors;
using Muster.Hosting.Requests;

namespace Muster.Gateway.Templates;

/// <summary>A template file, with the files and variables that were sent beside it.</summary>
internal sealed record TemplateUpload(byte[] Toml, IReadOnlyDictionary<string, byte[]> Parts)
{
    public static async ValueTask<TemplateUpload?> BindAsync(HttpContext context)
    {
        var body = await RequestBytes.ReadAsync(context);
        if (context.Request.GetTypedHeaders().ContentType is not { } type
            || !type.MediaType.Equals("multipart/form-data", StringComparison.OrdinalIgnoreCase))
        {
            return new(body, new Dictionary<string, byte[]>());
        }

        var parts = await SplitAsync(body, HeaderUtilities.RemoveQuotes(type.Boundary).ToString(), context.RequestAborted);
        return new(
            parts.GetValueOrDefault(TemplateParts.Template) ?? throw Refuse($"has no part named {TemplateParts.Template}"),
            parts);
    }

    public byte[]? File(string path) => Parts.GetValueOrDefault(TemplateParts.FilePrefix + path);

    public string? Variable(string name) =>
        Parts.TryGetValue(TemplateParts.VariablePrefix + name, out var value) ? Encoding.UTF8.GetString(value) : null;

    // Not ReadFormAsync, which would spill secrets to a temporary file and decode a part that has no file name.
    private static async Task<Dictionary<string, byte[]>> SplitAsync(byte[] body, string boundary, CancellationToken ct)
    {
        Dictionary<string, byte[]> parts = [];
        try
        {
            var reader = new MultipartReader(boundary, new MemoryStream(body));
            while (await reader.ReadNextSectionAsync(ct) is { } section)
            {
                using var content = new MemoryStream();
                await section.Body.CopyToAsync(content, ct);
                parts[HeaderUtilities.UnescapeAsQuotedString(section.GetContentDispositionHeader()?.Name ?? "").ToString()] =
                    content.ToArray();
            }
        }
        catch (Exception ex) when (ex is IOException or InvalidDataException)
        {
            throw Refuse("is not well-formed multipart/form-data");
        }

        return parts;
    }

    private static RefusedRequestException Refuse(string complaint) => new(Problems.Invalid(new("body", complaint)));
}
