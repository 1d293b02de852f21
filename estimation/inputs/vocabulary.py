"""The words of headers, in English, Spanish, Portuguese and French, without their accents."""


def words_in(text: str) -> frozenset[str]:
    """A set of words, from a text that lists them."""
    return frozenset(text.split())


# What a column is about. The first role with a word in the header wins, so "survey catch" is about an index.
ROLES = {
    "index": words_in(
        "cpue lpue cpua pue index indices indice survey surveys bt crucero cruceros cruzeiro cruzeiros campana "
        "campanha campagne releve ibts bts bits medits evhoe uwtv acoustic acustica acustico acoustique"
    ),
    "effort": words_in("effort efforts esfuerzo esforco"),
    "catch": words_in(
        "catch catches landings landing landed yield removals harvest ct captura capturas desembarque desembarques "
        "desembarco desembarcos capture captures prise prises debarquement debarquements producao"
    ),
    "cohort": words_in(
        "cohort cohorts cohorte coorte kohort kohorte yearclass yc brood birth born hatch hatched jahrgang arsklass "
        "arsklasse argang generation"
    ),
    "year": words_in("year years yr yy ano anio anos annee annees"),
    "age": words_in("age ages edad idade otoage"),
    "stock": words_in("stock stocks stockid stockname species especie espece"),
}
# Words that decide only where no column has one of the role's words above.
HINTS = {
    "index": words_in("abundance abundancia abondance biomass biomasa biomassa biomasse ssb tsb"),
    "effort": words_in("days hours hooks trips sets boats dias horas jours heures viajes viagens anzuelos"),
    "catch": words_in("tonnes tons toneladas mt kg"),
    "year": words_in("date time season fecha data temporada saison safra tiempo tempo temps"),
}

TIME_WORDS = ROLES["year"] | HINTS["year"]

# Words that make a column a companion of a series. The first kind with a word in the header wins.
QUALIFIERS = {
    "stdevfac": words_in("stdevfac"),
    "derived": words_in("pred predicted fitted residual residuals resid cumulative cum cumul acumulada acumulado prior "
                      "true truth"),
    "cv": words_in("cv cvs rse variation variacion variacao"),
    "variance": words_in("variance varianza variancia var"),
    "se": words_in("se sd stderr stdev stddev logse logsd sem sigma err error erreur erro deviation desviacion desvio "
                 "ecart"),
    "lower": words_in("lower lwr low lo lci lcl min minimum minimo inf inferior inferieur inferieure"),
    "upper": words_in("upper upr upp high hi uci ucl max maximum maximo sup superior superieur superieure"),
    "timing": words_in("timing"),
    "month": words_in("month months mon mes mois seas"),
    "quarter": words_in("quarter qtr trimestre"),
    "day": words_in("doy yday julian juliano julien"),
    "count": words_in("n nb no num nobs nsamp count counts number numbers numero nombre"),
    "circumstance": words_in(
        "sample samples hauls haul tows stations station records observations strata vessel vessels depth temp "
        "temperature salinity lat latitude lon longitude duration distance coverage week day days date time season "
        "id code flag quality source unit units type method version price value pct percent percentage share "
        "proportion prop ratio change rank anomaly length effort muestras muestra lances estaciones barcos "
        "profundidad temperatura semana dia fecha precio valor porcentaje esfuerzo amostras amostra lancos estacoes "
        "profundidade data preco percentagem esforco echantillons echantillon traits navires profondeur semaine jour "
        "prix valeur pourcentage tac quota cuota advice wind rain flow discharge ice licences licenses "
        "permits"
    ),
}  # fmt: skip
ERRORS = ("se", "cv", "variance", "stdevfac")
LIMITS = ("lower", "upper")
TIMES = ("timing", "month", "quarter", "day")
QUALIFYING = frozenset().union(*QUALIFIERS.values(), HINTS["effort"], TIME_WORDS, {"log", "ln"})

# Words that tell one version of a series from another.
STANDARDISED = words_in("standardized standardised std stand estandarizada estandarizado padronizada standardisee glm")
VERSIONS = STANDARDISED | words_in(
    "nominal nominale raw unstandardized unstandardised smooth smoothed scaled rescaled relative rel normalized "
    "normalised centred centered mean median avg old previous geom geomean geometric"
)
ESTIMATE = words_in("mean median avg est estimate point observed value")  # As in survey_mean, beside survey_n.
# Words that tell one series from another.
COMPASS = words_in("ne nw sw se")
SERIES = COMPASS | words_in(
    "north south east west northern southern eastern western central inshore offshore coastal spring summer autumn "
    "fall winter early late trawl trawlers longline line gillnet seine purse trap traps pot pots acoustic bottom "
    "commercial recreational artisanal industrial scientific research fleet norte sur sul este leste oeste nord sud "
    "est ouest primavera verano verao otono outono invierno inverno printemps ete automne hiver arrastre arrasto "
    "chalut palangre espinhel cerco acustico acoustique comercial q"
)
TOTAL = words_in("total totals totale totales totais totaux tot sum suma soma somme all combined")
DISCARDS = words_in("discard discards discarded descarte descartes rejeicoes rejeicao rejet rejets bycatch")
# Catch that a table may hold beside "the" catch.
REMOVALS = DISCARDS | words_in(
    "recreational recreation sport angler anglers angling commercial artisanal industrial subsistence tribal "
    "indigenous customary foreign unreported unallocated illegal iuu poaching recreativa recreativo deportiva "
    "desportiva artesanal comercial ilegal furtiva incidental recreative loisir plaisance sportive artisanale "
    "commerciale etrangere"
)
FLEETS = words_in(
    "trawl trawls trawlers longline line handline gillnet net nets seine purse trap traps pot pots dredge arrastre "
    "arrasto chalut palangre espinhel cerco ligne filet casier"
)
# What a table of history may give side by side, as rival accounts of one catch.
HISTORIES = VERSIONS | words_in(
    "gam reported official estimated reconstructed corrected adjusted revised scenario base alt alternative low high "
    "new best fao"
)
# Headers of a column that divides the rows: into parts that add up, parts that may, and separate stocks.
GEARS = words_in("fleet gear country flag sector metier nation flota frota flottille arte engin pais pays")
AREAS = words_in("area district zone region division subarea port harbour state province zona puerto porto distrito")
WATERS = words_in("river lake stream reservoir population rio lago riviere lac")
SEX = words_in("sex sexes gender sexo sexe geschlecht kjonn kon sesso")
# What can be no removal and no index, whatever else its header says.
SETTING = words_in(
    "sst sss sbt temp temperature temperatura salinity salinidad salinidade salinite rainfall precipitation "
    "precipitacion precipitacao lluvia chuva pluie pluviometrie pressure presion pression nao amo pdo enso soi oni mei "
    "nino chlorophyll chl clorofila oxygen upwelling humidity price prices precio preco prix revenue usd eur euros "
    "dollars tac quota cuota advice advised abc ofl acl allowable latitude longitude"
)
MODIFIERS = words_in("sea air water surface speed river mar agua mer eau vent viento closed open reference per")
# An assessment's results and the fish's biology, where they are a whole header.
BIOLOGY = words_in(
    "b f fbar z m fmsy bmsy msy r k q recruit recruits recruitment mortality fishing harvest exploitation rate"
)
YOUNG = words_in(
    "recruit recruits recruitment reclutas reclutamiento recrutement juvenile juveniles yoy larval larvae fry"
)
SAMPLED = words_in("sample sampled logbook logbooks observed observer muestra muestreada")
MASS = words_in("kg g t tonnes tons mt kt lb lbs weight wt biomass peso poids")
VALUES = words_in("value values valor valeur obs amount tsvalue")
LABELS = words_in(
    "series variable name type index survey fleet gear serie indice quantity measure parameter tsid flota frota "
    "flottille crucero campana campanha campagne"
)
PARTICLES = words_in("of the in for de del da do du des d l la le en em")
# Words that add nothing to what a header says.
FILLER = words_in(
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
WHOLE_WORDS = words_in(
    "catchability catchment bycatch indexed surveyed surveyor harvested yielded recapture recaptures "
    "yearly yearling yearlings"
)
