"""The words of headers, in English, Spanish, Portuguese and French, without their accents."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# What a column is about. The first role with a word in the header wins, so "survey catch" is about an index.
ROLES = {
    "index": _words(
        "cpue lpue cpua pue index indices indice survey surveys bt crucero cruceros cruzeiro cruzeiros campana "
        "campanha campagne releve ibts bts bits medits evhoe uwtv"
    ),
    "effort": _words("effort efforts esfuerzo esforco"),
    "catch": _words(
        "catch catches landings landing landed yield removals harvest ct captura capturas desembarque desembarques "
        "desembarco desembarcos capture captures prise prises debarquement debarquements"
    ),
    "cohort": _words("cohort cohorte coorte yearclass brood"),
    "year": _words("year years yr yy ano anio anos annee annees"),
    "age": _words("age ages edad idade otoage"),
    "stock": _words("stock stocks stockid stockname species especie espece"),
}
# Words that decide only where no column has one of the role's words above.
HINTS = {
    "index": _words("abundance abundancia abondance biomass biomasa biomassa biomasse"),
    "effort": _words("days hours hooks trips sets boats dias horas jours heures viajes viagens anzuelos"),
    "catch": _words("tonnes tons toneladas mt kg"),
    "year": _words("date time season fecha data temporada saison safra tiempo tempo temps"),
}

TIME_WORDS = ROLES["year"] | HINTS["year"]

# Words that make a column a companion of a series. The first kind with a word in the header wins.
QUALIFIERS = {
    "stdevfac": _words("stdevfac"),
    "derived": _words("pred predicted fitted residual residuals resid cumulative cum cumul acumulada acumulado prior"),
    "cv": _words("cv cvs rse variation variacion variacao"),
    "variance": _words("variance varianza variancia var"),
    "se": _words("se sd stderr stdev stddev logse logsd sem sigma err error erreur erro deviation desviacion desvio "
                 "ecart"),
    "lower": _words("lower lwr low lo lci lcl min minimum minimo inf inferior inferieur inferieure"),
    "upper": _words("upper upr high hi uci ucl max maximum maximo sup superior superieur superieure"),
    "timing": _words("timing"),
    "month": _words("month months mon mes mois"),
    "quarter": _words("quarter qtr trimestre"),
    "day": _words("doy yday julian juliano julien"),
    "count": _words("n nb no num nobs nsamp count counts number numbers numero nombre"),
    "circumstance": _words(
        "sample samples hauls haul tows stations station records observations strata vessel vessels depth temp "
        "temperature salinity lat latitude lon longitude duration distance coverage week day days date time season "
        "id code flag quality source unit units type method version price value pct percent percentage share "
        "proportion prop ratio change rank anomaly length effort muestras muestra lances estaciones barcos "
        "profundidad temperatura semana dia fecha precio valor porcentaje esfuerzo amostras amostra lancos estacoes "
        "profundidade data preco percentagem esforco echantillons echantillon traits navires profondeur semaine jour "
        "prix valeur pourcentage tac quota cuota advice"
    ),
}  # fmt: skip
ERRORS = ("se", "cv", "variance", "stdevfac")
LIMITS = ("lower", "upper")
TIMES = ("timing", "month", "quarter", "day")

# Words that tell one version of a series from another.
STANDARDISED = _words("standardized standardised std stand estandarizada estandarizado padronizada standardisee glm")
VERSIONS = STANDARDISED | _words(
    "nominal nominale raw unstandardized unstandardised smooth smoothed scaled rescaled relative rel normalized "
    "normalised centred centered mean median avg old previous"
)
ESTIMATE = _words("mean median avg est estimate point observed value")  # As in survey_mean, beside survey_n.
# Words that tell one series from another.
COMPASS = _words("ne nw sw se")
SERIES = COMPASS | _words(
    "north south east west northern southern eastern western central inshore offshore coastal spring summer autumn "
    "fall winter early late trawl trawlers longline line gillnet seine purse trap traps pot pots acoustic bottom "
    "commercial recreational artisanal industrial scientific research fleet norte sur sul este leste oeste nord sud "
    "est ouest primavera verano verao otono outono invierno inverno printemps ete automne hiver arrastre arrasto "
    "chalut palangre espinhel cerco acustico acoustique comercial q"
)
TOTAL = _words("total totals totale totales totais totaux tot sum suma soma somme all combined")
DISCARDS = _words("discard discards discarded descarte descartes rejeicoes rejeicao rejet rejets bycatch")
# Numbers that are neither a catch nor, but for the last two, an index.
BIOLOGY = _words("length weight tl fl sst f m r k q rec recruit recruits recruitment spawner spawners ssb tsb")
VALUES = _words("value values valor valeur obs amount tsvalue")
LABELS = _words(
    "series variable name type index survey fleet gear serie indice quantity measure parameter tsid flota frota "
    "flottille crucero campana campanha campagne"
)
PARTICLES = _words("of the in for de del da do du des d l la le en em")
# Words that add nothing to what a header says.
FILLER = _words(
    "annual anual annuel annuelle yearly t standard std estandar "
    "padrao type coefficient coeficiente limit limite bound borne ci ic confidence size tamano taille"
)

# SPiCT's names for its inputs.
SPICT = {
    "obsc": "catch", "obsi": "index", "obse": "effort", "timec": "time catch", "timei": "time index",
    "timee": "time effort", "stdevfacc": "stdevfac catch", "stdevfaci": "stdevfac index",
    "stdevface": "stdevfac effort", "dtc": "interval",
}  # fmt: skip
# Words that only look as if another were joined to a role's.
WHOLE_WORDS = _words("catchability catchment bycatch indexed surveyed surveyor harvested yielded recapture recaptures")
