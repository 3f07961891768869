namespace Muster.Sessions.Templates.Files;

/// <summary>What a template file refers to outside itself.</summary>
/// <param name="File">
/// By the path as the template writes it; null if it was not sent. An <see cref="IOException"/> from this or from
/// <paramref name="Variable"/> becomes a mistake on the line that names it.
/// </param>
/// <param name="Variable">A variable of the machine that applies the file; null if it was not sent.</param>
/// <param name="Existing">The organisation's templates by name. The file's own replace their namesakes.</param>
public sealed record TemplateInputs(
    Func<string, byte[]?> File,
    Func<string, string?> Variable,
    Func<string, SealedSecret> Seal,
    IReadOnlyDictionary<string, Template> Existing);
