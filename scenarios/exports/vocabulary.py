"""What SAP, Dynamics 365, Business Central, Odoo and ERPNext call things, in five languages.

Spellings are parted by |, the most trusted first. Those after a ? are guesses, which a warning reports.
"""

from functools import cache
from typing import NamedTuple

from scenarios.tables.columns import fold

RUN = "run"  # a time that ERP systems give per piece
LENGTH = "length"  # a time that may be per piece or per task
TOTAL = "total"  # a time for the whole task, with its setup
LOT = "lot"  # an order's quantity, or else the base of its run time
STEP_NAME = "step_name"
IGNORE = "ignore"


def _identified(nouns: str) -> str:
    """Each noun as a code, bare, and last as a name."""
    coded: tuple[str, ...] = (
        "{} no",
        "{} number",
        "{} nr",
        "{} nummer",
        "{} id",
        "{} code",
        "{} #",
        "{} num",
        "{}",
        "no de {}",
        "n de {}",
        "no {}",
        "n {}",
    )
    coded += ("numero de {}", "code {}", "codigo {}", "codigo de {}", "{}号", "{}编号", "{}编码", "{}代码")
    named = ("{} name", "{} description", "{} desc", "{} text", "{} bezeichnung", "{} kurztext", "{}名称", "{}描述")
    spellings = [form.format(noun) for forms in (coded, named) for noun in nouns.split("|") for form in forms]
    return "|".join(spellings)


_WORK_CENTRE = (
    "work center|work centre|wc|work ctr|workstation type|resource group|arbeitsplatz|arbeitsplatzgruppen"
    "|centro de trabajo|puesto de trabajo|poste de travail|poste de charge|centre de charge|工作中心"
)
_MACHINE = "machine|machine center|resource|workstation|maschine|ressource|maquina|recurso|设备|机器|机台"
_ORDER = (
    "production order|prod order|manufacturing order|mo|shop order|process order|work order|wo|job|order"
    "|fertigungsauftrag|fertigungsauftrags|fa|auftrag|auftrags|orden de fabricacion|orden de produccion|orden"
    "|ordre de fabrication|of|ordre|生产订单|生产工单|工单|订单|sales order|so|kundenauftrag|pedido|commande|销售订单"
)
_PRODUCT = (
    "product|material|part|production item|item|sku|article|artikel|produkt|teil|teile|producto|articulo|pieza|produit"
    "|物料|产品|零件"
)
_WORDS = {
    "order": f"{_identified(_ORDER)}|aufnr|prodid|production|?|reference|id|no|number|name|document no|beleg",
    "product": f"{_identified(_PRODUCT)}|matnr|plnbez|item to manufacture|final product|finished good|sachnummer|料号"
    "|品号|?|source no|routing no|bill of material|reference|referencia",
    "machine": f"{_identified(f'{_MACHINE}|{_WORK_CENTRE}')}|arbpl|wrkctrid|costing resource|poste|anlage|linie|linea"
    "|产线",
    "group": _identified(f"{_WORK_CENTRE}|work center group|machine group|maschinengruppe"),
    "step": "operation no|operation number|operation nr|op no|op nr|op number|op #|oper no|oper num|opr num|opr seq"
    "|op seq|operation seq|operation sequence|operation/activity|oper/act|opac|vornr|step no|step number"
    "|vorgangsnummer|vorgangsnr|arbeitsgangnr|arbeitsgangnummer|n operacion|no operacion|n operation|no operation"
    "|工序号|工序编号|operation|op|oper|step|activity|vorgang|vrg|arbeitsgang|avo|ag|afo|operacion|fase|phase|etape"
    "|工序|stage|sequence id|sequence no|sequence|seq no|seq|secuencia|folge",
    STEP_NAME: "operation name|operation description|operation short text|op description|ltxa1|kurztext vorgang"
    "|vorgangstext|工序名称",
    "quantity": "order quantity|order qty|qty ordered|quantity ordered|ordered qty|ordered quantity|ordered|quantity"
    "|qty|qty to manufacture|quantity to produce|original production quantity|qty to produce|for quantity"
    "|production qty|production quantity|prod qty|job qty|wo qty|work order qty|planned qty|planned quantity"
    "|target qty|target quantity|total order quantity|total quantity|total qty|required qty|qty required|product qty"
    "|gamng|qtysched|operation quantity|operation qty|op qty|mgvrg|input quantity|auftragsmenge|gesamtmenge|sollmenge"
    "|bestellmenge|vorgangsmenge|menge|stuckzahl|cantidad|cantidad pedida|cantidad a producir|cant|quantite"
    "|quantite commandee|quantite a produire|qte|订单数量|计划数量|生产数量|数量|?|units|anzahl|volume",
    "quantity_left": "open qty|open quantity|qty open|remaining qty|remaining quantity|qty remaining"
    "|quantity remaining|quantity to be produced|outstanding qty|outstanding quantity|balance qty|qty left|pending qty"
    "|remaining|restmenge|offene menge|cantidad pendiente|cantidad restante|quantite restante|reste a faire|剩余数量"
    "|未完成数量",
    "quantity_done": "qty done|done qty|qty completed|completed qty|quantity completed|completed quantity|qty complete"
    "|total completed qty|confirmed yield|confirmed qty|confirmed quantity|lmnga|good qty|good quantity|qty good"
    "|quantity produced|qty produced|produced qty|finished quantity|finished qty|posted output quantity"
    "|output quantity|gutmenge|ruckgemeldete gutmenge|ruckgem gutmenge|ruckgemeldete menge|istmenge|cantidad producida"
    "|cantidad fabricada|cantidad terminada|quantite produite|quantite realisee|完成数量|完工数量|已完成数量",
    "status": "operation status|op status|routing status|system status|status|state|vorgangsstatus|systemstatus|estado"
    "|statut|etat|状态|工序状态|order status",
    "percent_done": "percent complete|percent completed|pct complete|percent done|op complete|operation complete"
    "|reported as finished|complete|completed|completion|done|finished|progress|erledigt|fertig"
    "|ruckgemeldet|fortschritt|terminado|completado|avance|termine|avancement|完成率|进度|是否完成|已完成"
    "|?|produced|made",
    "actual_start": "actual start|actual start date|actual start time|act start|started|started at|iststart|ist beginn"
    "|inicio real|debut reel|实际开始|实际开始时间",
    "actual_end": "actual end|actual end date|actual end time|actual finish|actual finish date|act finish|finished at"
    "|istende|fin real|fin reelle|实际结束|实际完成时间",
    "due": "due date|due day|due by|due at|due on|due time|due|date due|order due date|deadline|date deadline"
    "|confirmed date|promise date|promised date|promised delivery date|confirmed delivery date|delivery date"
    "|expected delivery date|ship date|ship by|shipping date|shipment date|requested delivery date|requested ship date"
    "|required date|date required|required by|req due date|need date|need by|need by date|request date|requested date"
    "|delivery|basic finish date|basic fin date|bas fin date|gltrp|dlvdate|liefertermin|lieferdatum|wunschtermin"
    "|falligkeitsdatum|fallig am|fallig|eckendtermin|eckende|endtermin|termin|fecha de entrega|fecha entrega"
    "|fecha de vencimiento|fecha vencimiento|fecha limite|entrega|date de livraison|date livraison|date d'echeance"
    "|echeance|date limite|delai|livraison|交期|交货日期|交货期|交付日期|需求日期|截止日期|ship|liefer|?"
    "|latest finish date|latest finish|finish date|planned end date|expected end date|scheduled finish|ending date"
    "|end date|计划完成日期",
    "release": "release date|release time|earliest start|earliest start date|ready date|not before|material available"
    "|material date|freigabedatum|fruhester start|fecha de liberacion|date de lancement|最早开始",
    "line": "order line|line no|line number|line nr|line item|line|ln|order item|item pos|position|pos|posnr|zeile"
    "|linea|posicion|ligne|行号|job suffix|suffix",
    "setup": "setup time|setup|set up|fixed time|"
    "std setup|standard setup|setup duration|planned setup|est setup|machine setup time|rustzeit|rusten|tr"
    "|tiempo de preparacion|tiempo preparacion|preparacion|temps de preparation|temps de reglage|temps reglage|reglage"
    "|preparation|准备时间|换型时间|调机时间|准备工时|?|changeover time|vgw01|standard value 1|std value 1"
    "|vorgabewert 1",
    "teardown": "teardown time|teardown|cleanup time|abrustzeit|abrusten",
    "time_per_unit": "time per unit|time per piece|variable time|"
    "unit time|cycle time|piece time|unit run time|cycle|stuckzeit|te|zeit je einheit|zykluszeit|taktzeit"
    "|zeit pro stuck|zeit je stuck"
    "|tiempo unitario|tiempo de ciclo|tiempo ciclo|temps unitaire|temps de cycle|单件工时|单件时间|节拍|?"
    "|manual duration|default duration",
    RUN: "run time|run|running time|std run|std run time|standard run time|machine time|machine run time"
    "|mach run factor|laufzeit|maschinenzeit|bearbeitungszeit|tiempo de ejecucion|tiempo ejecucion|tiempo de maquina"
    "|temps d'execution|temps machine|temps de fabrication|运行时间|加工时间|机器时间|vgw02|standard value 2"
    "|std value 2|vorgabewert 2|standard time|std time|vorgabezeit|标准工时",
    LENGTH: "processing time|process time|processing|operation time|op time|duration|time|bearbeiten|dauer|zeit"
    "|tiempo de proceso|tiempo de operacion|duracion|tiempo|temps operatoire|duree|temps|工时|时间|std|standard"
    "|planned|estimated|work|labor time|labour time",
    TOTAL: "expected duration|duration expected|expected time required|time required|total time|total|total duration"
    "|expected capacity need|gesamtzeit|erwartete dauer|duracion esperada|duracion prevista|tiempo total|duree prevue"
    "|temps total|预计时长|总工时",
    "rate": "run rate|pph|uph|"
    "production rate|output rate|rate|output|throughput|speed|leistung|ausbringung|cadencia|cadence|产能",
    "per": "base quantity|base qty|per qty|process qty|process quantity|bmsch|basismenge|cantidad base"
    "|quantite de base|基本数量|基准数量",
    LOT: "lot size|batch size|losgrosse|tamano de lote|tamano lote|taille de lot|taille lot|批量",
    "min_wait": "wait time|waiting time|cure time|cooling time|drying time|queue time after|liegezeit|wartezeit"
    "|tiempo de espera|temps d'attente|等待时间",
    "move_time": "move time|transit time|transport time|transfer time|transportzeit|temps de transfert|搬运时间",
    "scrap": "scrap factor|scrap percentage|scrap percent|scrap rate|ausschussquote",
    "count": "no of machines|number of machines|machine count|machines|machine qty|no of individual capacities"
    "|number of individual capacities|parallel machines|job capacity|anzahl maschinen|anzahl einzelkapazitaten|anzahl"
    "|numero de maquinas|nombre de machines|设备数量|台数|?|quantity|qty|number",
    "efficiency": "time efficiency|efficiency percentage|effizienz|nutzungsgrad|eficiencia|efficacite|效率",
    "calendar": "calendar|shop calendar code|calendar code|working hours|working time|shift model|kalender"
    "|schichtmodell|calendario|calendrier|日历|班制",
    "family": "setup group|setup family|produktfamilie|rustgruppe|familie|familia|famille|产品族",
    "component": f"{_identified('component|child item|komponente|componente|composant|子件')}|idnrk",
    "stock": "qty on hand|quantity on hand|on hand qty|inventory|bestand|lagerbestand|existencias|库存",
    "days": "tage|wochentage|dias|jours|星期",
    "start": "start date|start time|start|from|beginn|von|inicio|desde|debut|开始|开始时间",
    "end": "end date|end time|end|to|ende|bis|fin|hasta|结束|结束时间",
    IGNORE: "queue time|queue time before|real duration|actual duration|actual operation time|total time in mins"
    "|duration per unit|hour rate|cost per hour|control key|plant|werk",
}
_OWN_WORDS = {
    ("machines", "machine"): f"{_WORDS['machine']}|no|code|id|name",
    ("products", "product"): f"{_WORDS['product'].partition('|?')[0]}|internal reference|no|code|id|name",
    ("components", "product"): f"{_identified('parent|parent item|assembly|baugruppe|父件')}|{_WORDS['product']}",
    ("components", "quantity"): f"qty per|quantity per|component quantity|usage|用量|{_WORDS['quantity']}",
    ("routes", "order"): "order",
}
TABLE_NAMES = {
    "machines": "workstations|machine centers|arbeitsplatze|maschinen|maquinas|centros de trabajo|postes de travail"
    "|设备|工作中心",
    "routes": "arbeitsplan|arbeitsplane|rutas|gammes|工艺路线",
    "orders": "production orders|manufacturing orders|open orders|auftrage|fertigungsauftrage|pedidos|ordenes"
    "|commandes|订单",
    "shifts": "schichten|turnos|horaires|班次",
}
TOTALS = (
    "total|totals|subtotal|sub total|grand total|sum|summe|gesamt|gesamtsumme|zwischensumme|ergebnis|gesamtergebnis"
)
TOTALS += "|suma|total general|sous total|somme|合计|小计|总计|汇总"
TICKED = "x|y|yes|true|j|ja|wahr|si|sí|verdadero|oui|vrai|是|✓|✔"
UNTICKED = "-|n|no|false|nein|falsch|falso|non|faux|否"
PERCENT_WORDS = "percent|pct|progress|completion|fortschritt|avance|率|进度"
UNIT_WORDS = (
    "unit of meas code|unit of measure code|unit of measure|unit of meas|time unit|zeiteinheit|einheitencode|units"
    "|unit|uom|um|einheit|unidad|unite|单位"
)
STATUSES = {
    "cancelled": "cancelled|canceled|cancel|deleted|dlt|dlfl|lokz|losch|storniert|abgebrochen|cancelado|cancelada"
    "|annule|已取消",
    "done": "done|complete|completed|finished|ended|closed|reported as finished|cnf|teco|dlv|clsd|ruck|tabg|glft"
    "|fertig|erledigt|beendet|abgeschlossen|terminado|terminada|hecho|completado|finalizado|termine|terminee|fait|完成"
    "|已完成|完工",
    "paused": "paused|on hold|hold|stopped|interrupted|suspended|unterbrochen|pausiert|en pausa|en pause|suspendu|暂停",
    "running": "running|in progress|progress|work in progress|in process|wip|started|active|pcnf|truc|in arbeit"
    "|in bearbeitung|gestartet|begonnen|en curso|en proceso|en progreso|en cours|进行中|生产中|加工中",
    "open": "open|released|planned|firm planned|created|scheduled|estimated|ready|to do|pending|waiting|blocked|draft"
    "|new|not started|queued|waiting for another wo|waiting for components|material transferred|submitted|rel|crtd"
    "|frei|erof|offen|freigegeben|geplant|bereit|abierto|pendiente|liberado|planificado|ouvert|lance|planifie|pret"
    "|a faire|en attente|未开始|已下达|待生产",
}


class Spelling(NamedTuple):
    """One spelling of a meaning: its rank, and whether reading it so is a guess that needs a warning."""

    place: int  # among the spellings of its meaning
    is_guess: bool


@cache
def words_for(table: str, meaning: str) -> dict[str, Spelling]:
    """The spellings of a meaning in a table, keyed by their folded form."""
    words: dict[str, Spelling] = {}
    is_guess = False
    for spelling in _OWN_WORDS.get((table, meaning), _WORDS.get(meaning, "")).split("|"):
        is_guess = is_guess or spelling == "?"
        if folded := fold(spelling):
            words.setdefault(folded, Spelling(len(words), is_guess))
    return words


@cache
def folded(spellings: str) -> frozenset[str]:
    return frozenset(map(fold, spellings.split("|")))
