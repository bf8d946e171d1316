// Goes in front of a letter that bears an old address, with the new one in the same place.
#import "common.typ": *
#show: letter.with(title: data.title, language: data.language, footer: data.contract_id)

#masthead(data.title, "")
#parties(data.addressee, (), data.firm_name, (), address: data.address)

= #data.enclosed
#data.note
